//! Absolute error, |d - q|. Its estimate is the posterior median.

use base::error::Answer;

use super::{BayesRule, Loss};
use crate::summary::marginal::Marginal;

/// Absolute error. Its estimate is the posterior median.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Absolute;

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
