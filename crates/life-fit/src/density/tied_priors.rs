//! The priors that are stated for something other than their own parameter, and so depend on the others too.

use life::family::Role;
use life::model::LifeModel;
use life::prior::{Density, PriorForm};
use numeric::linear::copy_of;
use numeric::special::ln_gamma;
use numeric::transform::Range;

/// Of the differences, on a parameter's unconstrained coordinate.
const STEP: f64 = 1e-5;

/// The density of a rate, when the cumulative hazard that it gives at a time is gamma(shape, rate).
pub fn ln_at_time(shape: f64, rate: f64, ln_hazard: f64, ln_parameter: f64) -> f64 {
    shape * (rate.ln() + ln_hazard) - rate * ln_hazard.exp() - ln_parameter - ln_gamma(shape)
}

/// The kernel of the density of ln x, which is zero outside its support.
pub fn ln_of_log(density: &Density, ln_x: f64) -> f64 {
    let (x, support) = (ln_x.exp(), density.support());
    let is_outside = (support.low > 0.0 && x < support.low) || x > support.high;
    if is_outside { f64::NEG_INFINITY } else { density.ln_kernel_of_log(x, ln_x) }
}

fn slope(model: &LifeModel, theta: &[f64], index: usize, f: &impl Fn(&[f64]) -> f64) -> f64 {
    let (range, mut moved) = (model.parameters[index].range, copy_of(theta));
    let z = range.coordinate(theta[index]);
    let step = if range == Range::REAL { STEP * z.abs().max(1.0) } else { STEP };
    let [below, above] = [-step, step].map(|step| {
        moved[index] = range.value(z + step);
        (moved[index], f(&moved))
    });
    (above.1 - below.1) / (above.0 - below.0)
}

/// The log density of one parameter given the others, less the density's constant.
/// `ln_near` is the log of its quantile at parameters very near these.
pub fn ln_density(model: &LifeModel, prior: &PriorForm, index: usize, theta: &[f64], ln_near: Option<f64>) -> f64 {
    let (parameter, value) = (&model.parameters[index], theta[index]);
    match *prior {
        PriorForm::AtTime { shape, rate, time } => {
            ln_at_time(shape, rate, model.central_life(theta).cumulative_hazard(time).ln(), value.ln())
        }
        PriorForm::OnQuantile(density, share) => {
            let ln_quantile = |theta: &[f64]| model.part_life(index, theta).ln_quantile(share);
            let stretch = match model.is_only_time(index) {
                true => (parameter.power_of_time(theta) * if parameter.is_log() { 1.0 } else { value }).recip(),
                false => slope(model, theta, index, &ln_quantile),
            };
            let here = ln_near.map_or_else(
                || ln_quantile(theta),
                |ln_near| model.part_life(index, theta).ln_quantile_from(share, ln_near),
            );
            ln_of_log(&density, here) + stretch.abs().ln()
        }
        PriorForm::InUnit(density, unit) if parameter.range == Range::POSITIVE => {
            ln_of_log(&density, value.ln() - parameter.power_of_time(theta) * unit.ln()) - value.ln()
        }
        PriorForm::InUnit(density, unit) => {
            let converted = parameter.stretched(value, theta, -unit.ln());
            let ln_stretch = if parameter.is_log() { 0.0 } else { -parameter.power_of_time(theta) * unit.ln() };
            if density.support().contains(converted) {
                density.ln_kernel(converted, converted.ln()) + ln_stretch
            } else {
                f64::NEG_INFINITY
            }
        }
        _ => 0.0,
    }
}

/// Adds the gradient of [`ln_density`] in the parameters that are `free`.
pub fn add_gradient(
    model: &LifeModel,
    prior: &PriorForm,
    index: usize,
    theta: &[f64],
    free: impl Iterator<Item = usize>,
    gradient: &mut [f64],
) {
    let ln_near = if let PriorForm::OnQuantile(_, share) = prior {
        Some(model.part_life(index, theta).ln_quantile(*share))
    } else {
        None
    };
    let at = |theta: &[f64]| ln_density(model, prior, index, theta, ln_near);
    let owned = &model.part_of(index).owned;
    for other in free.filter(|other| owned.contains(other) && !matches!(model.parameters[*other].role, Role::Slope(_)))
    {
        let slope = slope(model, theta, other, &at);
        gradient[other] += slope;
        // The slopes act only through the intercept at the centre of the data.
        model
            .parameters
            .predictor_of(other)
            .into_iter()
            .for_each(|predictor| predictor.add_shift_gradient(slope, gradient));
    }
}
