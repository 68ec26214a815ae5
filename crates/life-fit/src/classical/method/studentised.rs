//! The bootstrap-t interval: the resamples give the distribution of (estimate - truth) / standard error.

use base::error::{Answer, Result};
use life::model::{Estimand, LifeModel};
use mcmc::summary::finding::Finding;

use super::interface::{ClassicalMethod, Principle};
use crate::classical::bootstrap::Bootstrap;
use crate::classical::fit::ClassicalFit;
use crate::classical::information::InverseInformation;
use crate::density::optimum::Status;

pub struct Studentised;

/// Inverts the pivot's percentiles.
fn interval(fit: &ClassicalFit, pivots: &Bootstrap, quantity: &Estimand, index: usize) -> Answer<Finding> {
    let (estimate, error) = (fit.estimate(quantity)?, fit.standard_error(quantity)?);
    let Finding { values: [low, high], errors, .. } = pivots.interval(index, fit.request.level, fit.request.thorough);
    let ends = Finding::between(estimate - high * error, estimate - low * error);
    let leaves = ends.values[0] < quantity.range().low || ends.values[1] > quantity.range().high;
    let undetermined = (pivots.without_maximum() > 0 && fit.request.thorough).then(|| {
        format!(
            "{} of {} resamples have no standard error, and count as extreme at both ends",
            pivots.without_maximum(),
            pivots.resamples()
        )
    });
    let ends = Finding { errors: [errors[1], errors[0]].map(|of_pivot| Some(of_pivot? * error)), ..ends };
    Ok(ends.noting(undetermined).noting(leaves.then_some("it reaches past the values that the quantity can take")))
}

impl ClassicalMethod for Studentised {
    fn principle(&self) -> Principle {
        Principle::Bootstrap
    }

    fn meaning(&self) -> &'static str {
        "confidence, studentised bootstrap"
    }

    fn applies(&self, quantity: &Estimand, _: &LifeModel, _: &[Option<f64>]) -> bool {
        quantity.expression().is_some()
    }

    fn prepare(&self, fit: &mut ClassicalFit) -> Result<()> {
        fit.remember(self.meaning(), |fit| {
            let resampler = match fit.resampler("bootstrap", fit.request.resamples) {
                Ok(resampler) => resampler,
                Err(missing) => return Ok(Err(missing)),
            };
            let (quantities, model) = (fit.request.quantities, fit.likelihood.model);
            let truths: Vec<f64> =
                quantities.iter().map(|quantity| resampler.mle.value_or_limit(model, quantity)).collect();
            let pivots = Bootstrap::of(&resampler, quantities.len(), |likelihood, mle, row| {
                let information =
                    (mle.status == Status::Maximum).then(|| InverseInformation::new(likelihood, mle).ok()).flatten();
                for ((pivot, quantity), truth) in row.iter_mut().zip(quantities).zip(&truths) {
                    let error = information.as_ref().and_then(|information| information.standard_error(quantity).ok());
                    *pivot = (mle.value_or_limit(model, quantity) - truth) / error.unwrap_or(f64::NAN);
                }
                information.is_some()
            })?;
            Ok(pivots.map(|pivots| {
                quantities.iter().enumerate().map(|(index, quantity)| interval(fit, &pivots, quantity, index)).collect()
            }))
        })
    }

    fn find(&self, fit: &ClassicalFit, _: &Estimand, index: usize) -> Answer<Finding> {
        fit.recall(self.meaning(), index)
    }
}
