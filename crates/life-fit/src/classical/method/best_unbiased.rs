//! `best-unbiased`: the mean of a prediction, with the estimate taken as true.

use base::error::Answer;
use life::model::{Estimand, LifeModel};
use mcmc::summary::finding::Finding;

use super::interface::{ClassicalMethod, FOR_PREDICTIONS};
use crate::classical::fit::ClassicalFit;

pub struct BestUnbiased;

impl ClassicalMethod for BestUnbiased {
    fn meaning(&self) -> &'static str {
        "conditional mean at the estimate"
    }

    fn applies(&self, quantity: &Estimand, _: &LifeModel, _: &[Option<f64>]) -> bool {
        quantity.is_prediction()
    }

    fn requirement(&self) -> &'static str {
        FOR_PREDICTIONS
    }

    fn find(&self, fit: &ClassicalFit, quantity: &Estimand, _: usize) -> Answer<Finding> {
        fit.plug_in(quantity)?.mean().map(Finding::point)
    }
}
