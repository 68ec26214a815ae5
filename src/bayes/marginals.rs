//! The marginal posterior of any quantity, by integration or from the draws.

use super::posterior::Posterior;
use crate::density::probes::Probes;
use crate::error::Answer;
use crate::family::Role;
use crate::model::Estimand;
use crate::model::future::{Future, FutureFailure};
use crate::numeric::tail::{Tail, tail_of};
use crate::numeric::value::Value;
use crate::sampler::Draws;
use crate::sampler::stream::Seed;
use crate::summary::marginal::{Marginal, Moment, undecided_tail};
use crate::summary::sampled::{Exists, Sampled};

/// The most chances of failure that are computed for one predicted count.
const MOST_CHANCES: usize = 30_000_000;
/// The fewest draws that a count is predicted from, however many units are running.
const LEAST_COUNTS: usize = 400;

impl Posterior<'_> {
    /// `None` if the posterior or the quantity cannot be integrated.
    pub fn integrated<'q>(&'q self, quantity: &'q Estimand, future: Option<Future>) -> Option<Box<dyn Marginal + 'q>> {
        let failure = match future {
            Some(Future::Count(_)) => return None,
            Some(Future::Failure(failure)) => Some(failure),
            None => None,
        };
        self.exact.as_ref().filter(|_| quantity.batch(self.likelihood.model).is_none())?.marginal(quantity, failure)
    }

    /// Whether a moment of a future failure is finite, over the parameters and over its own randomness.
    fn failure_has_moment(
        &self,
        probes: &Probes,
        quantity: &Estimand,
        failure: FutureFailure,
        moment: Moment,
    ) -> Answer<bool> {
        let model = self.likelihood.model;
        let at = |theta: &[f64], u: f64| {
            moment.ln(Value::from_ln(failure.ln_time(&model.life(theta, &quantity.setting), u.exp())))
        };
        let centre = failure.peak().centre;
        let is_light = |theta: &[f64], sign: f64| {
            tail_of(|distance| at(theta, centre + sign * distance) + failure.ln_density(centre + sign * distance))
                == Tail::Integrable
        };
        for offset in [-3.0, 3.0] {
            if !probes.has_mean(&|theta| at(theta, centre + offset))? {
                return Ok(false);
            }
        }
        Ok(probes.bases().all(|theta| is_light(&theta, -1.0) && is_light(&theta, 1.0)))
    }

    fn exists<'q>(&'q self, quantity: &'q Estimand, future: Option<Future<'q>>) -> Exists<'q> {
        if let Some(integrated) = self.integrated(quantity, future) {
            return Box::new(move |moment| Ok(integrated.ln_moment(moment) != Ok(f64::INFINITY)));
        }
        let is_bounded = |moment: Moment| {
            quantity.range().low >= 0.0
                && !moment.inverse
                && match quantity.range().high.is_finite() {
                    true => moment.power >= 0.0,
                    false => moment.power == 0.0 && moment.tilt <= 0.0,
                }
        };
        Box::new(move |moment: Moment| {
            if is_bounded(moment) || matches!(future, Some(Future::Count(_))) {
                return Ok(true);
            }
            let probes = &self.geometry().map_err(|_| undecided_tail())?.probes;
            let model = self.likelihood.model;
            let value = |theta: &[f64]| match model
                .batches
                .as_ref()
                .zip(self.likelihood.batches())
                .zip(quantity.batch(model))
            {
                Some(((life, batches), batch)) => {
                    let mut theta = theta.to_vec();
                    theta[life.effects.start + batch] = batches.effect(batch, &theta).0;
                    quantity.value(model, &theta)
                }
                None => quantity.value(model, theta),
            };
            // Where some units never fail, a time is infinite with a chance above 0.
            let never_fails = |theta: Vec<f64>| {
                let is_infinite = future.is_some() || value(&theta).value == f64::INFINITY;
                is_infinite && model.life(&theta, &quantity.setting).cumulative_hazard(f64::INFINITY).is_finite()
            };
            let grows = moment.tilt > 0.0 || (moment.tilt == 0.0 && moment.power > 0.0);
            if model.support.some_never_fail
                && grows
                && !moment.inverse
                && quantity.parameter().is_none()
                && probes.bases().any(never_fails)
            {
                return Ok(false);
            }
            match future {
                Some(Future::Failure(failure)) => self.failure_has_moment(probes, quantity, failure, moment),
                _ => probes.has_mean(&|theta| moment.ln(value(theta))),
            }
        })
    }

    fn is_positive(&self, index: usize) -> bool {
        self.strata.iter().all(|stratum| match stratum.space.axes.iter().find(|axis| axis.index == index) {
            Some(axis) => axis.range.low >= 0.0,
            None => {
                stratum.space.template[index] >= 0.0 && self.likelihood.model.parameters[index].role != Role::Effect
            }
        })
    }

    /// The quantity at each draw. A prediction is simulated, on a stream of its own.
    pub fn sampled<'q>(
        &'q self,
        draws: &Draws,
        quantity: &'q Estimand,
        future: Option<Future<'q>>,
        seed: Seed,
    ) -> Sampled<'q> {
        let (model, exists) = (self.likelihood.model, self.exists(quantity, future));
        if let Some(index) = quantity.parameter() {
            let known = || vec![self.strata[0].space.template[index]; draws.len()];
            let values = draws.column(&quantity.label).map_or_else(known, <[f64]>::to_vec);
            return Sampled::new(values, draws.chains, self.is_positive(index), exists);
        }
        let reads = |index: usize| model.parameters[index].role != Role::Effect || quantity.batch(model).is_some();
        let (mut stream, mut values) = (seed.named(&quantity.label).stream(), Vec::with_capacity(draws.len()));
        match future {
            Some(future @ Future::Count(count)) => {
                let step = (draws.len() * count.cohorts(model).count() / MOST_CHANCES)
                    .clamp(1, (draws.len() / LEAST_COUNTS).max(1));
                self.visit(draws, step, |theta| values.push(future.draw(model, theta, &quantity.setting, &mut stream)));
                return Sampled::new(values, if step == 1 { draws.chains } else { 1 }, true, exists);
            }
            Some(Future::Failure(failure)) => self.visit(draws, 1, |theta| {
                values.push(failure.ln_time(&model.life(theta, &quantity.setting), failure.draw_growth(&mut stream)))
            }),
            None if quantity.range().low < 0.0 => {
                return Sampled::new(
                    self.at_each(draws, reads, |theta| quantity.value(model, theta).value),
                    draws.chains,
                    false,
                    exists,
                );
            }
            None => values = self.at_each(draws, reads, |theta| quantity.value(model, theta).ln),
        }
        Sampled::from_logs(values, draws.chains, exists)
    }
}
