//! Squared relative error, (d / q - 1)^2. Its estimate is E[1 / q] / E[1 / q^2].

use base::error::Answer;

use crate::summary::loss::rule::{BayesRule, BuiltIn, Loss, needs_positive};
use crate::summary::marginal::{Marginal, Moment};

/// Squared relative error, for a positive quantity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RelativeSquared;

impl BuiltIn for RelativeSquared {
    const NAME: &str = "relative-squared";

    fn with_constant(_: f64) -> Self {
        Self
    }
}

impl Loss for RelativeSquared {
    fn name(&self) -> String {
        "relative-squared".into()
    }

    fn loss(&self, d: f64, q: f64) -> f64 {
        (d / q - 1.0).powi(2)
    }
}

impl BayesRule for RelativeSquared {
    fn meaning(&self) -> &'static str {
        "least squared relative error"
    }

    fn estimate(&self, q: &dyn Marginal) -> Answer<f64> {
        needs_positive(q)?;
        Ok((q.finite_moment(Moment::power(-1.0))? - q.finite_moment(Moment::power(-2.0))?).exp())
    }

    fn derivatives(&self, d: f64, q: f64) -> Option<(f64, f64)> {
        Some((2.0 * (d / q - 1.0) / q, 2.0 / (q * q)))
    }
}
