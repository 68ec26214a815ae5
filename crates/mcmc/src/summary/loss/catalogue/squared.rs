//! Squared error, (d - q)^2. Its estimate is the posterior mean.

use base::error::Answer;

use crate::summary::loss::rule::{BayesRule, BuiltIn, Loss};
use crate::summary::marginal::Marginal;

/// Squared error. Its estimate is the posterior mean.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Squared;

impl BuiltIn for Squared {
    const NAME: &str = "squared";

    fn with_constant(_: f64) -> Self {
        Self
    }
}

impl Loss for Squared {
    fn name(&self) -> String {
        "squared".into()
    }

    fn loss(&self, d: f64, q: f64) -> f64 {
        (d - q).powi(2)
    }
}

impl BayesRule for Squared {
    fn meaning(&self) -> &'static str {
        "posterior mean"
    }

    fn estimate(&self, q: &dyn Marginal) -> Answer<f64> {
        q.mean()
    }

    fn derivatives(&self, d: f64, q: f64) -> Option<(f64, f64)> {
        Some((2.0 * (d - q), 2.0))
    }
}
