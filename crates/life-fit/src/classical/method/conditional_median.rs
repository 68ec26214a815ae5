//! `conditional-median`: the median of a prediction, with the estimate taken as true.

use base::error::Answer;
use life::model::{Estimand, LifeModel};
use mcmc::summary::finding::Finding;

use super::interface::{ClassicalMethod, FOR_PREDICTIONS};
use crate::classical::fit::ClassicalFit;

pub struct ConditionalMedian;

impl ClassicalMethod for ConditionalMedian {
    fn meaning(&self) -> &'static str {
        "conditional median at the estimate"
    }

    fn applies(&self, quantity: &Estimand, _: &LifeModel, _: &[Option<f64>]) -> bool {
        quantity.is_prediction()
    }

    fn requirement(&self) -> &'static str {
        FOR_PREDICTIONS
    }

    fn loss(&self, estimate: f64, truth: f64) -> f64 {
        (estimate - truth).abs()
    }

    fn find(&self, fit: &ClassicalFit, quantity: &Estimand, _: usize) -> Answer<Finding> {
        Ok(Finding::point(fit.plug_in(quantity)?.quantiles([0.5])[0]))
    }
}
