//! Chains on a bare log density.

use base::error::{Error, Result};

use super::log_density::{LogDensity, OfDensity};
use super::model::OwnModel;
use crate::choice::{Algorithm, Method};
use crate::inference::Inference;
use crate::model::Settings;
use crate::refusal::Refusal;
use crate::sampler::{Chains, Draws};
use crate::summary::existence::Effort;

/// How the chains move.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Kernel {
    /// Independent proposals from a Student's t, or a mixture of them, where a pilot run shows that they cover the
    /// density, and otherwise NUTS.
    #[default]
    Auto,
    /// The No-U-Turn sampler.
    Nuts,
    /// A normal random walk in each parameter in turn, tuned in the warm-up. It needs no gradient.
    MetropolisWithinGibbs,
}

impl From<Kernel> for Method {
    fn from(kernel: Kernel) -> Self {
        match kernel {
            Kernel::Auto => Self::Auto,
            Kernel::Nuts => Self::Named(Algorithm::Nuts),
            Kernel::MetropolisWithinGibbs => Self::Named(Algorithm::MetropolisWithinGibbs),
        }
    }
}

impl Chains {
    /// It is an error if the density has infinite mass along one of its axes, or if its gradient is wrong.
    pub fn sample(&self, density: &dyn LogDensity, kernel: Kernel) -> Result<Draws> {
        self.check()?;
        let density = OfDensity(density);
        let model = OwnModel::new(&density)?.without_prior();
        let settings = Settings { method: kernel.into(), chains: self.clone(), effort: Effort::Full };
        match Inference::new(&model, &(), settings).and_then(|inference| inference.run(self)) {
            Ok(sampling) => Ok(sampling.draws),
            Err(Refusal::Error(error)) => Err(error),
            Err(Refusal::Improper(missing) | Refusal::Unreachable(missing)) => {
                Err(Error::input(missing.reason).help(missing.suggestion))
            }
        }
    }
}
