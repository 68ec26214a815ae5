//! Why there is no posterior to report.

use base::error::{Absence, Error, ErrorKind, Missing};
use base::warning::{Concern, Warning};

use crate::summary::existence::Divergence;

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
        let (cause, help) = match divergence.remedy {
            Some(remedy) => ("", remedy),
            None => (
                ", which neither the data nor the priors rule out",
                "give proper priors, or leave them out to get the defaults",
            ),
        };
        let reason = format!("the posterior is improper: its mass is infinite {}{cause}", divergence.place);
        Self::Improper(Missing::new(Absence::ImproperPosterior, reason, help))
    }

    /// For a fit, whose classical results stand without a posterior.
    pub fn into_warning(self) -> Result<(Warning, Missing), Error> {
        match self {
            Self::Error(error) => Err(error),
            Self::Improper(missing) => Ok((Warning::of_missing(Concern::ImproperPosterior, &missing), missing)),
            Self::Unreachable(missing) => Ok((Warning::of_missing(Concern::NoPosterior, &missing), missing)),
        }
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
