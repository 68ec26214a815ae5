//! `exact` and `exact(j)`: intervals from the pivots of the rate form.

use std::sync::Arc;

use base::error::{Answer, Result};
use base::text::Call;
use life::model::{Estimand, LifeModel};
use life::plan::Protocol;
use mcmc::summary::finding::Finding;

use super::interface::ClassicalMethod;
use crate::classical::fit::ClassicalFit;
use crate::conjugate::{APPROXIMATE, JointRegion, has_pivot};
use crate::density::Likelihood;

/// With j, the F interval.
struct Pivotal(Option<u64>);

pub fn build(call: &Call) -> Result<Arc<dyn ClassicalMethod>> {
    if call.arguments.is_empty() {
        return Ok(Arc::new(Pivotal(None)));
    }
    let [order] = call.numbers("exact(j)")?;
    call.require(order >= 1.0 && order.fract() == 0.0, "j must be a whole number counted from 1")?;
    Ok(Arc::new(Pivotal(Some(order as u64))))
}

impl ClassicalMethod for Pivotal {
    fn meaning(&self) -> &'static str {
        if self.0.is_some() { "confidence, from the F pivot" } else { "confidence, from an exact pivot" }
    }

    fn applies(&self, quantity: &Estimand, model: &LifeModel, fixed: &[Option<f64>]) -> bool {
        has_pivot(model, fixed, quantity, self.0)
    }

    fn requirement(&self) -> &'static str {
        match self.0 {
            None => "it needs a family of the form exp(-rate G(x)) with every other parameter fixed, or the Pareto",
            Some(_) => "it is for the one unknown beside the rate, in a family of the form exp(-rate G(x))",
        }
    }

    fn needs_maximum(&self) -> bool {
        false
    }

    fn caveat(&self, plan: &Protocol) -> Option<&'static str> {
        plan.rule.failures().is_none().then_some(APPROXIMATE)
    }

    fn find(&self, fit: &ClassicalFit, quantity: &Estimand, _: usize) -> Answer<Finding> {
        match self.0 {
            None if fit.observed.sample.failures == 0.0 => {
                fit.pivots()?.chi_squared(quantity, fit.request.stated_level)
            }
            None => fit.pivots()?.chi_squared(quantity, fit.request.level),
            Some(order) => fit.pivots()?.ratio(order, fit.request.level),
        }
    }

    fn region(&self, fit: &ClassicalFit) -> Option<Answer<JointRegion>> {
        let (order, Likelihood { model, fixed, .. }) = (self.0?, fit.likelihood);
        let applies =
            fit.likelihood.unknowns().any(|index| self.applies(&Estimand::of_parameter(model, index), model, fixed));
        applies.then(|| fit.pivots()?.region(order, fit.request.stated_level))
    }
}
