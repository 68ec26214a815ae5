//! Exact enumeration of a variable with finitely many values.

use base::error::{Error, Result};
use numeric::log_sum_exp;

use super::stream::Stream;

/// A distribution on the indices 0, 1, 2 and so on.
#[derive(Debug, Clone)]
pub struct Discrete {
    probabilities: Vec<f64>,
    cumulative: Vec<f64>,
}

impl Discrete {
    /// Normalises weights given by their logs, which may be of any size.
    pub fn from_log_weights(log_weights: &[f64]) -> Result<Self> {
        let ln_total = log_sum_exp(log_weights.iter().copied());
        if !ln_total.is_finite() {
            return Err(Error::input("the weights must be finite, and one at least must be positive"));
        }
        let probabilities: Vec<f64> = log_weights.iter().map(|log| (log - ln_total).exp()).collect();
        let running = probabilities.iter().scan(0.0, |sum, probability| {
            *sum += probability;
            Some(*sum)
        });
        Ok(Self { cumulative: running.collect(), probabilities })
    }

    /// The probability of each index.
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// One index.
    pub fn draw(&self, stream: &mut Stream) -> usize {
        let last = self.cumulative.len() - 1;
        let target = stream.uniform() * self.cumulative[last];
        self.cumulative.partition_point(|sum| *sum < target).min(last)
    }
}
