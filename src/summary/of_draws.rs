//! Estimates and intervals from any draws.
//!
//! Draws alone cannot show that a posterior mean is infinite. An average that a few of them dominate gets a note.

use std::sync::Arc;

use super::loss::{self, Absolute, Loss, Squared};
use super::method::{BayesMethod, Credible};
use super::rows::{Estimate, Interval};
use super::sampled::Sampled;
use crate::error::{Error, Result};
use crate::sampler::diagnostics::unconverged;
use crate::sampler::state::position;
use crate::sampler::{Diagnostics, Draws};

impl Draws {
    fn marginal(&self, name: &str) -> Result<Sampled> {
        let column = &self.columns[position(&self.names, name)?];
        let positive = column.iter().all(|draw| *draw >= 0.0);
        Ok(Sampled::new(column.clone(), self.chains, positive).sorting())
    }

    fn estimate_by(&self, name: &str, loss: Arc<dyn Loss>) -> Result<Estimate> {
        let (label, method) = (loss.name(), BayesMethod::Estimate(loss::rule_of(loss)?));
        Ok(Estimate::new(name, &label, &method.find_with_errors(&self.marginal(name)?, f64::NAN)))
    }

    /// The Bayes estimate of a column under a loss, with its Monte Carlo error.
    pub fn estimate(&self, name: &str, loss: impl Loss) -> Result<Estimate> {
        self.estimate_by(name, Arc::new(loss))
    }

    /// A credible interval of a column, with the Monte Carlo error of each end.
    pub fn interval(&self, name: &str, kind: Credible, level: f64) -> Result<Interval> {
        if !(0.0 < level && level < 1.0) {
            return Err(Error::input(format!("the level must lie between 0 and 1, as 0.95 does, not {level}")));
        }
        let found = BayesMethod::Interval(kind).find_with_errors(&self.marginal(name)?, level);
        Ok(Interval::new(name, &kind.to_string(), level, &found))
    }

    /// The mean, the median, both credible intervals and the diagnostics of every column.
    pub fn summary(&self, level: f64) -> Result<Summary<'_>> {
        let mut summary =
            Summary { draws: self, estimates: Vec::new(), intervals: Vec::new(), diagnostics: Vec::new() };
        for name in &self.names {
            for kind in [Credible::EqualTailed, Credible::Hpd] {
                summary.intervals.push(self.interval(name, kind, level)?);
            }
            summary.diagnostics.extend(self.diagnostics(name));
        }
        summary.with_loss(Squared)?.with_loss(Absolute)
    }
}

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

impl Summary<'_> {
    /// Adds the estimates under another loss.
    pub fn with_loss(mut self, loss: impl Loss) -> Result<Self> {
        let loss: Arc<dyn Loss> = Arc::new(loss);
        for name in &self.draws.names {
            self.estimates.push(self.draws.estimate_by(name, loss.clone())?);
        }
        Ok(self)
    }

    /// Whether the chains of every column have converged, with no divergence.
    pub fn converged(&self) -> bool {
        self.draws.divergences() == 0 && unconverged(&self.diagnostics).next().is_none()
    }
}
