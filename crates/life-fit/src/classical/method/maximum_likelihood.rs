//! `mle`: the quantity at the maximum of the likelihood.

use base::error::Answer;
use life::model::Estimand;
use life::model::quantity::Definition;
use mcmc::summary::finding::Finding;

use super::interface::ClassicalMethod;
use crate::classical::fit::ClassicalFit;

pub struct MaximumLikelihood;

impl ClassicalMethod for MaximumLikelihood {
    fn meaning(&self) -> &'static str {
        "maximum likelihood"
    }

    fn takes_known_batches(&self) -> bool {
        true
    }

    fn find(&self, fit: &ClassicalFit, quantity: &Estimand, _: usize) -> Answer<Finding> {
        let estimate = fit.estimate(quantity)?;
        if estimate == f64::INFINITY && fit.likelihood.model.support.some_never_fail {
            return Ok(Finding::point(estimate).noting(Some("it is infinite, because some units never fail")));
        }
        // A formula of infinite quantities has no value. Any other NaN was not computed, and is not known to be infinite.
        let is_formula = quantity.expression().is_some_and(|own| matches!(own.definition(), Definition::Formula(..)));
        let is_infinite = estimate.is_infinite() || (estimate.is_nan() && is_formula);
        if let Some(missing) = quantity.expression().filter(|_| is_infinite).and_then(|own| own.why_not_finite()) {
            return Err(missing);
        }
        let standard_error = fit.request.thorough.then(|| fit.standard_error(quantity).ok()).flatten();
        let rests =
            quantity.parameter().is_some_and(|index| fit.mle().is_ok_and(|mle| mle.on_boundary.contains(&index)));
        let note = rests.then_some("this is an end of the parameter's range, so Wald intervals do not apply");
        Ok(Finding { standard_error, ..Finding::point(estimate) }.noting(note))
    }
}
