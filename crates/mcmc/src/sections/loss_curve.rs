//! How a Bayes estimate moves with the asymmetry of the loss.

use crate::choice::Block;
use crate::inference::Inference;
use crate::model::{Model, Posterior, Quantity};
use crate::summary::Linex;
use crate::summary::existence::{Effort, Judged};
use crate::summary::loss::BayesRule;
use crate::summary::marginal::Marginal;

const MOST_CURVES: usize = 4;
/// Past this many cases of the discrete parameters, a curve is taken from so many draws, since integration is slow.
const INTEGRATED_CASES: usize = 100;
const DRAWS: usize = 4_000;

/// A parameter's name, and its LINEX estimate against the constant.
pub type LossCurve = (String, Vec<(f64, f64)>);

/// LINEX estimates for constants up to one over the posterior's spread either way, where they exist.
fn linex_estimates(marginal: &dyn Marginal) -> Option<Vec<(f64, f64)>> {
    let spread = marginal.quantile(0.84).ok()? - marginal.quantile(0.16).ok()?;
    if !spread.is_normal() {
        return None;
    }
    let point = |step: i32| {
        let constant = f64::from(step) / (24.0 * spread);
        Some((constant, (if step == 0 { marginal.mean() } else { Linex(constant).estimate(marginal) }).ok()?))
    };
    let (first, start) = (-48..=48).step_by(4).find_map(|step| Some((step, point(step)?)))?;
    // Every fourth step will do, but the curve bends sharply just before it ceases to exist.
    let is_drawn = |step: &i32| step % 4 == 0 || (first > -48 && *step < first + 12);
    let between = |steps: std::ops::Range<i32>| steps.filter(is_drawn).filter_map(point);
    Some(between(first - 3..first).chain([start]).chain(between(first + 1..49)).collect())
}

/// Of the first few unknown parameters.
pub fn of_parameters<M: Model>(inference: &Inference<M>) -> Vec<LossCurve> {
    let Some(draws) = inference.draws() else { return Vec::new() };
    let integrates = inference.is_integrated() && inference.posterior.cases() <= INTEGRATED_CASES;
    let mut curves = Vec::new();
    for index in inference.model.parameters().unknowns().take(MOST_CURVES) {
        let parameter = inference.model.parameter(index);
        let integrated = if integrates { inference.posterior.integrated(&parameter) } else { None };
        let marginal = integrated.unwrap_or_else(|| Box::new(inference.sampled_at(&parameter, &draws.thinned(DRAWS))));
        let argument = |moment| inference.has_moment(&parameter, moment, Effort::Glance);
        if let Some(curve) = linex_estimates(&Judged::new(&*marginal, &argument)).filter(|curve| curve.len() > 2) {
            curves.push((parameter.label().into(), curve));
        }
    }
    curves
}
