//! The settings of a run, and the ways to start one.

use base::error::Result;
use mcmc::own::{Gibbs, Kernel, LogDensity};

use super::Draws;

/// How many chains to run, for how long, and from which seed.
#[derive(Debug, Clone, Default)]
pub struct Chains(pub(crate) mcmc::sampler::Chains);

impl Chains {
    /// Four chains of 10,000 draws, each after 1,000 steps of warm-up, from seed 1.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of chains.
    pub fn chains(self, chains: usize) -> Self {
        Self(mcmc::sampler::Chains { chains, ..self.0 })
    }

    /// The draws kept from each chain.
    pub fn draws(self, draws: usize) -> Self {
        Self(mcmc::sampler::Chains { draws, ..self.0 })
    }

    /// The steps that each chain discards, during which proposals are tuned.
    pub fn warmup(self, warmup: usize) -> Self {
        Self(mcmc::sampler::Chains { warmup, ..self.0 })
    }

    /// The seed. The draws depend on it, and not on the number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Self(mcmc::sampler::Chains { seed, ..self.0 })
    }

    /// Runs the chains on a model that is given by its full conditionals.
    pub fn run(&self, model: &Gibbs) -> Result<Draws> {
        self.0.run(model).map(Draws)
    }

    /// Runs the chains on a log density. They start from dispersed points around its mode.
    ///
    /// It is an error if the density has infinite mass along one of its axes, or if its gradient is wrong.
    pub fn sample(&self, density: &dyn LogDensity, kernel: Kernel) -> Result<Draws> {
        self.0.sample(density, kernel).map(Draws)
    }
}
