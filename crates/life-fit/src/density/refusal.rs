//! Why there is no posterior to report.

use base::error::{Absence, Error, ErrorKind, Missing};
use mcmc::summary::existence::Divergence;

/// Only an error stops the run.
#[derive(Debug, Clone)]
pub enum Refusal {
    Error(Error),
    Improper(Missing),
    Unreachable(Missing),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl Refusal {
    pub fn improper(divergence: &Divergence) -> Self {
        let (cause, help) = match divergence.is_spike {
            true => ("", "give any tied times as intervals, or a prior that bounds the shape, or fix that end"),
            false => (
                ", which neither the data nor the priors rule out",
                "give proper priors, or leave them out to get the defaults",
            ),
        };
        let reason = format!("the posterior is improper: its mass is infinite {}{cause}", divergence.place);
        Self::Improper(Missing::new(Absence::ImproperPosterior, reason, help))
    }

    pub fn undecided() -> Self {
        let reason =
            "the posterior has no peak that a sampler can keep to, and whether its mass is finite is undecided";
        Self::Unreachable(Missing::new(
            Absence::UndecidedTail,
            reason,
            "give proper priors, or leave them out to get the defaults, and give any tied times as intervals",
        ))
    }

    pub fn impossible() -> Self {
        let help = "check that the priors use the data's unit of time, and that every time can lie in the support";
        Self::Error(
            Error::input("the data are impossible under every value that the priors allow").help(help).key("priors"),
        )
    }

    /// For a study or a comparison, where a fault of one sample or family must not stop the rest.
    pub fn into_missing(self) -> Result<Missing, Error> {
        match self {
            Self::Error(error) if error.kind() == ErrorKind::Cancelled => Err(error),
            Self::Error(error) => Ok(Missing::new(Absence::NotComputed, error.headline(), "")),
            Self::Improper(missing) | Self::Unreachable(missing) => Ok(missing),
        }
    }
}
