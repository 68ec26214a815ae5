//! The way to a posterior that a user asks for, and the run of it.

use base::error::{Error, Fault, Result, nearest};
use base::text::{hyphenated, quoted};

use super::block::{Block, Requirement};
use super::factories::{Algorithm, IN_ORDER};
use crate::refusal::Refusal;
use crate::sampler::{Chains, Draws};

/// Draws, with what made them.
#[derive(Debug, Clone)]
pub struct Sampling {
    pub draws: Draws,
    pub algorithm: Algorithm,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Method {
    /// Integration where the posterior allows it, and the first sampler that serves.
    #[default]
    Auto,
    Named(Algorithm),
}

impl Method {
    /// Those that a user can ask for.
    pub fn all() -> impl Iterator<Item = Self> {
        let named = IN_ORDER.iter().filter(|algorithm| algorithm.factory().name().is_some());
        [Self::Auto].into_iter().chain(named.copied().map(Self::Named))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Named(algorithm) => algorithm.factory().name().unwrap_or("auto"),
        }
    }

    pub fn parse(name: &str) -> Result<Self> {
        let unknown = || {
            let help = nearest(name, Self::all().map(Self::name));
            Error::input(format!("{} is not a known method", quoted(name))).help(help)
        };
        Self::all().find(|method| method.name() == hyphenated(name)).ok_or_else(unknown)
    }

    pub fn requirement(self) -> Requirement {
        match self {
            Self::Auto => Requirement::Nothing,
            Self::Named(algorithm) => algorithm.factory().requirement(),
        }
    }

    /// Whether the estimates for this block come from integration, and not from the draws.
    pub fn integrates(self, block: &dyn Block) -> bool {
        let prefers_to = match self {
            Self::Auto => true,
            Self::Named(algorithm) => algorithm.factory().integrates(),
        };
        prefers_to && block.meets(Requirement::Integrable)
    }

    /// Refuses a block that it cannot serve.
    pub fn check(self, block: &dyn Block) -> Result<()> {
        if block.meets(self.requirement()) {
            return Ok(());
        }
        let need = block.explain(self.requirement());
        Err(Error::input(format!("`{}` cannot serve this model, since it needs {need}", self.name()))
            .help("use `auto` or `metropolis-within-gibbs`, which serve every model")
            .key("sampler.method")
            .because(Fault::UnsuitableMethod))
    }

    /// Runs the first factory that accepts the block. One that was named is tried first.
    pub fn sample(self, block: &dyn Block, chains: &Chains) -> std::result::Result<Sampling, Refusal> {
        block.prepare(chains)?;
        let named = IN_ORDER.iter().filter(|algorithm| self == Self::Named(**algorithm));
        for &algorithm in named.chain(IN_ORDER) {
            let factory = algorithm.factory();
            if block.meets(factory.requirement())
                && let Some(draws) = factory.sample(block, chains)?
            {
                return Ok(Sampling { draws, algorithm });
            }
        }
        Err(Error::failure("no sampler serves this model").into())
    }
}
