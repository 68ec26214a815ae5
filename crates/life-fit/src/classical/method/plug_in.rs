//! `plug-in`: equal tails of a prediction, with the estimate taken as true.

use base::error::Answer;
use life::model::{Estimand, LifeModel};
use mcmc::summary::finding::Finding;

use super::interface::{ClassicalMethod, FOR_PREDICTIONS, Principle};
use crate::classical::fit::ClassicalFit;

pub struct PlugInInterval;

impl ClassicalMethod for PlugInInterval {
    fn principle(&self) -> Principle {
        Principle::PlugIn
    }

    fn meaning(&self) -> &'static str {
        "prediction at the estimate"
    }

    fn applies(&self, quantity: &Estimand, _: &LifeModel, _: &[Option<f64>]) -> bool {
        quantity.is_prediction()
    }

    fn requirement(&self) -> &'static str {
        FOR_PREDICTIONS
    }

    fn find(&self, fit: &ClassicalFit, quantity: &Estimand, _: usize) -> Answer<Finding> {
        let level = fit.request.level;
        let [lower, upper] = fit.plug_in(quantity)?.quantiles([0.5 - 0.5 * level, 0.5 + 0.5 * level]);
        Ok(Finding::between(lower, upper))
    }
}
