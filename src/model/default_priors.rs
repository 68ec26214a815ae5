//! The priors of parameters that are given none.

use super::Model;
use crate::data::Sample;
use crate::family::Role;
use crate::prior::{Density, PriorForm};

/// The default for a rate is worth half a failure, like Jeffreys's prior, and a hundredth of a unit of exposure.
const RATE_SHAPE: f64 = 0.5;
const RATE_EXPOSURE: f64 = 0.01;
/// Standard deviations on the log scale: 95% of the prior lies within a factor of 50 for a shape, and 350 for a time.
const SHAPE_SPREAD: f64 = 2.0;
const TIME_SPREAD: f64 = 3.0;
/// For the change in log life over one standard deviation of a term.
const SLOPE_SPREAD: f64 = 5.0;

/// A proper prior that moves with the unit of time, and is conjugate where the family has such a prior.
pub fn default_prior(model: &Model, sample: &Sample, index: usize) -> PriorForm {
    let ln_time = || sample.ln_typical_time();
    PriorForm::Density(match (model.parameters[index].role, model.hazard_power(index)) {
        (Role::Threshold, _) => return PriorForm::Fixed(0.0),
        (Role::Multiplier, Some(1.0)) => {
            return PriorForm::AtTime { shape: RATE_SHAPE, rate: RATE_EXPOSURE, time: ln_time().exp() };
        }
        (Role::Intercept, _) => {
            return PriorForm::Centred(Density::Normal(ln_time(), SLOPE_SPREAD));
        }
        (Role::Shape, Some(1.0)) => Density::Gamma(RATE_SHAPE, RATE_EXPOSURE),
        (Role::Shape, Some(-1.0)) => Density::InverseGamma(RATE_SHAPE, RATE_EXPOSURE),
        (Role::Time(-1), Some(1.0)) => Density::Gamma(RATE_SHAPE, RATE_EXPOSURE * ln_time().exp()),
        (Role::Shape, _) => Density::Lognormal(0.0, SHAPE_SPREAD),
        (Role::Multiplier, _) => Density::Lognormal(0.0, 2.0 * SHAPE_SPREAD),
        (Role::Time(power), _) => {
            Density::Lognormal(f64::from(power) * ln_time(), f64::from(power.abs()) * TIME_SPREAD)
        }
        (Role::LogTime, _) => Density::Normal(ln_time(), TIME_SPREAD),
        (Role::Signed, _) => Density::Normal(0.0, SHAPE_SPREAD),
        (Role::Slope(deviation), _) => Density::Normal(0.0, SLOPE_SPREAD / deviation),
        (Role::Share, _) => Density::Beta(1.0, 1.0),
    })
}

pub fn with_defaults(model: &Model, sample: &Sample, stated: &[Option<PriorForm>]) -> Vec<PriorForm> {
    stated
        .iter()
        .enumerate()
        .map(|(index, prior)| prior.clone().unwrap_or_else(|| default_prior(model, sample, index)))
        .collect()
}
