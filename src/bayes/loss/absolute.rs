//! Absolute error, |d - q|. Its estimate is the posterior median.

use super::Loss;
use crate::bayes::Marginal;
use crate::error::Answer;

pub struct Absolute;

impl Loss for Absolute {
    fn meaning(&self) -> &'static str {
        "posterior median"
    }

    fn estimate(&self, q: &dyn Marginal) -> Answer<f64> {
        q.quantile(0.5)
    }

    fn loss(&self, d: f64, q: f64) -> f64 {
        (d - q).abs()
    }

    fn derivatives(&self, _: f64, _: f64) -> Option<(f64, f64)> {
        None
    }
}
