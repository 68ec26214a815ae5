//! `wald` and `log-wald`: the estimate plus or minus z standard errors, or the same on the log scale.

use base::error::Answer;
use life::model::{Estimand, LifeModel};
use mcmc::summary::finding::Finding;
use numeric::special::normal_quantile;

use super::interface::{ClassicalMethod, FOR_FUNCTIONS};
use crate::classical::fit::ClassicalFit;

pub struct Wald {
    pub log_scale: bool,
}

impl ClassicalMethod for Wald {
    fn meaning(&self) -> &'static str {
        if self.log_scale { "confidence, normal on the log scale" } else { "confidence, normal approximation" }
    }

    fn applies(&self, quantity: &Estimand, _: &LifeModel, _: &[Option<f64>]) -> bool {
        !quantity.is_prediction() && (!self.log_scale || quantity.range().low >= 0.0)
    }

    fn requirement(&self) -> &'static str {
        if self.log_scale { "it is for parameters and their functions that are positive" } else { FOR_FUNCTIONS }
    }

    fn find(&self, fit: &ClassicalFit, quantity: &Estimand, _: usize) -> Answer<Finding> {
        let estimate = fit.estimate(quantity)?;
        let margin = normal_quantile(0.5 + 0.5 * fit.request.level) * fit.standard_error(quantity)?;
        let ends = match self.log_scale && margin > 0.0 {
            true => Finding::between(estimate * (-margin / estimate).exp(), estimate * (margin / estimate).exp()),
            false => Finding::between(estimate - margin, estimate + margin),
        };
        let leaves = ends.values[0] < quantity.range().low || ends.values[1] > quantity.range().high;
        Ok(ends.noting(leaves.then_some(
            "it reaches past the values that the quantity can take, so the normal approximation is poor; use `profile`",
        )))
    }
}
