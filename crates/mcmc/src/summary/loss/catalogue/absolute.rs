//! Absolute error, |d - q|. Its estimate is the posterior median.

use base::error::Answer;

use crate::summary::loss::rule::{BayesRule, BuiltIn, Loss};
use crate::summary::marginal::Marginal;

/// Absolute error. Its estimate is the posterior median.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Absolute;

impl BuiltIn for Absolute {
    const NAME: &str = "absolute";

    fn with_constant(_: f64) -> Self {
        Self
    }
}

impl Loss for Absolute {
    fn name(&self) -> String {
        "absolute".into()
    }

    fn loss(&self, d: f64, q: f64) -> f64 {
        (d - q).abs()
    }
}

impl BayesRule for Absolute {
    fn meaning(&self) -> &'static str {
        "posterior median"
    }

    fn estimate(&self, q: &dyn Marginal) -> Answer<f64> {
        q.quantile(0.5)
    }
}
