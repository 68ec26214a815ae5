//! Goodness of fit under censoring: the largest gap between the nonparametric and the fitted survival functions.
//!
//! Its null distribution depends on the censoring and on the fitting, so the parametric bootstrap gives the p-value.

use super::bootstrap::Resampler;
use crate::data::Sample;
use crate::data::nonparametric::{self, Steps};
use crate::density::Likelihood;
use crate::density::optimum::Status;
use crate::error::{Absence, Answer, Missing, Result};
use crate::lifetime::Life;
use crate::model::Model;

const RUN: usize = 32;
const FIRST_FEW: usize = 99;
const CLEARLY_LARGE: f64 = 0.2;

/// The nonparametric estimate, with every time moved to the conditions of `common` by the fitted regression.
pub fn steps(model: &Model, sample: &Sample, theta: &[f64], common: &Life) -> Steps {
    if model.covariates.is_empty() {
        return nonparametric::survival(sample, |time, _| time);
    }
    nonparametric::survival(sample, |time, condition| match time {
        f64::INFINITY => time,
        _ => common.ln_time(model.life_under(theta, condition).cumulative_hazard(time)).exp().min(f64::MAX),
    })
}

/// The nonparametric estimate, and the fitted survival function on the same scale. Under several conditions that scale
/// is the fitted cumulative hazard, on which every life is a unit exponential.
pub fn curves<'a>(model: &'a Model, sample: &Sample, theta: &'a [f64]) -> (Steps, impl Fn(f64) -> f64 + Copy + 'a) {
    let is_pooled = !model.covariates.is_empty();
    let common = |time: f64, condition: u32| match is_pooled && time.is_finite() {
        true => model.life_under(theta, condition).cumulative_hazard(time) + 0.0,
        false => time,
    };
    let survival =
        move |time: f64| (-if is_pooled { time } else { model.central_life(theta).cumulative_hazard(time) }).exp();
    (nonparametric::survival(sample, common), survival)
}

/// The Kolmogorov-Smirnov distance, over the times at which the nonparametric estimate is determined.
pub fn distance(likelihood: &Likelihood, theta: &[f64]) -> f64 {
    let (steps, survival) = curves(likelihood.model, likelihood.sample, theta);
    let (floor, range) = steps.range_of(survival);
    let fitted = |time: f64| (survival(time) - floor) / range;
    let Steps { steps, end, .. } = &steps;
    let level_before = |index: usize| index.checked_sub(1).map_or(1.0, |before| steps[before].survival);
    let gap = |index: usize| {
        let (step, before) = (&steps[index], fitted(steps[index].from));
        let after = if step.to == step.from { before } else { fitted(step.to) };
        (level_before(index) - before).abs().max((step.survival - after).abs())
    };
    let firsts = || (0..steps.len()).step_by(RUN);
    let mut largest = firsts().map(gap).fold((level_before(steps.len()) - fitted(*end)).abs(), f64::max);
    // Both curves fall, so the ends of a run of steps bound every gap inside it.
    for (first, last) in firsts().map(|first| (first, (first + RUN).min(steps.len()) - 1)) {
        if (level_before(first) - fitted(steps[last].to)).max(fitted(steps[first].from) - steps[last].survival)
            > largest
        {
            largest = (first + 1..=last).map(gap).fold(largest, f64::max);
        }
    }
    largest
}

/// The share of resamples that fit no better than the data, and how many resamples it rests on.
///
/// The data have a maximum of the likelihood, so they are compared with the resamples that have one too.
///
/// With `may_stop_early`, a first few will do if they already show that the p-value is large (Besag and Clifford, 1991).
pub fn p_value(resampler: &Resampler, observed: f64, may_stop_early: bool) -> Result<Answer<(f64, usize)>> {
    if may_stop_early && resampler.resamples > FIRST_FEW {
        let first = p_value(&Resampler { resamples: FIRST_FEW, ..resampler.clone() }, observed, false)?;
        if first.as_ref().is_ok_and(|(p_value, _)| *p_value > CLEARLY_LARGE) {
            return Ok(first);
        }
    }
    // Ties make steps that no smooth curve can follow, so the resamples are rounded as the data were.
    let resampler = Resampler { resolution: resampler.likelihood.sample.resolution(), ..resampler.clone() };
    let distances = resampler.run(1, |likelihood, mle, row| {
        row[0] = if mle.status == Status::Maximum { distance(likelihood, &mle.theta) } else { f64::NAN }
    })?;
    Ok(distances.and_then(|distances| {
        let usable = distances.iter().filter(|distance| !distance.is_nan()).count();
        let worse = distances.iter().filter(|distance| **distance >= observed - 1e-9).count();
        if usable < 20 {
            return Err(Missing::new(
                Absence::NoMaximum,
                "too few resamples have a maximum of the likelihood",
                "raise `sampler.resamples`",
            ));
        }
        Ok(((worse + 1) as f64 / (usable + 1) as f64, usable))
    }))
}
