//! Estimates and intervals from any draws.
//!
//! Draws alone cannot show that a posterior mean is infinite. An average that a few of them dominate gets a note.

use std::sync::Arc;

use base::error::{Error, Result};

use super::loss::{
    Loss, {self},
};
use super::method::{BayesMethod, Credible};
use super::rows::{Estimate, Interval};
use super::sampled::Sampled;
use crate::sampler::Draws;
use crate::sampler::state::position;

impl Draws {
    fn marginal(&self, name: &str) -> Result<Sampled> {
        let column = &self.columns[position(&self.names, name)?];
        let positive = column.iter().all(|draw| *draw >= 0.0);
        Ok(Sampled::new(column.clone(), self.chains, positive).sorting())
    }

    /// The Bayes estimate of a column under a loss, with its Monte Carlo error.
    pub fn estimate(&self, name: &str, loss: Arc<dyn Loss>) -> Result<Estimate> {
        let (label, method) = (loss.name(), BayesMethod::Estimate(loss::rule_of(loss)?));
        Ok(Estimate::new(name, &label, &method.find_with_errors(&self.marginal(name)?, f64::NAN)))
    }

    /// A credible interval of a column, with the Monte Carlo error of each end.
    pub fn interval(&self, name: &str, kind: Credible, level: f64) -> Result<Interval> {
        if !(0.0 < level && level < 1.0) {
            return Err(Error::input(format!("the level must lie between 0 and 1, as 0.95 does, not {level}")));
        }
        let found = BayesMethod::Interval(kind).find_with_errors(&self.marginal(name)?, level);
        Ok(Interval::new(name, &kind.to_string(), level, true, &found))
    }
}
