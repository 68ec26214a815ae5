//! Squared error, (d - q)^2. Its estimate is the posterior mean.

use super::Loss;
use crate::bayes::Marginal;
use crate::error::Answer;

pub struct Squared;

impl Loss for Squared {
    fn meaning(&self) -> &'static str {
        "posterior mean"
    }

    fn estimate(&self, q: &dyn Marginal) -> Answer<f64> {
        q.mean()
    }

    fn loss(&self, d: f64, q: f64) -> f64 {
        (d - q).powi(2)
    }

    fn derivatives(&self, d: f64, q: f64) -> Option<(f64, f64)> {
        Some((2.0 * (d - q), 2.0))
    }
}
