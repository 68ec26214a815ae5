//! The summary of any draws.

use std::sync::Arc;

use base::error::Result;
use mcmc::sampler::diagnostics::unconverged;
use mcmc::sampler::{Diagnostics, Draws};
use mcmc::summary::{Absolute, Credible, Estimate, Interval, Loss, Squared};

/// Estimates, intervals and diagnostics of every column of some draws. It prints as tables.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary<'a> {
    pub(crate) draws: &'a Draws,
    /// One for each loss and column.
    pub estimates: Vec<Estimate>,
    /// One for each column and kind of interval.
    pub intervals: Vec<Interval>,
    /// One for each column.
    pub diagnostics: Vec<Diagnostics>,
}

impl<'a> Summary<'a> {
    pub(crate) fn new(draws: &'a Draws, level: f64) -> Result<Self> {
        let mut summary = Self { draws, estimates: Vec::new(), intervals: Vec::new(), diagnostics: Vec::new() };
        for name in &draws.names {
            for kind in [Credible::EqualTailed, Credible::Hpd] {
                summary.intervals.push(draws.interval(name, kind, level)?);
            }
            summary.diagnostics.extend(draws.diagnostics(name));
        }
        summary.with_loss(Squared)?.with_loss(Absolute)
    }

    /// Adds the estimates under another loss.
    pub fn with_loss(mut self, loss: impl Loss) -> Result<Self> {
        let loss: Arc<dyn Loss> = Arc::new(loss);
        for name in &self.draws.names {
            self.estimates.push(self.draws.estimate(name, loss.clone())?);
        }
        Ok(self)
    }

    /// Whether the chains of every column have converged, with no divergence.
    pub fn converged(&self) -> bool {
        self.draws.divergences() == 0 && unconverged(&self.diagnostics).next().is_none()
    }
}
