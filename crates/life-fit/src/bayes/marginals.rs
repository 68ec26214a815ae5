//! The marginal posterior of any quantity, by integration or from the draws.

use life::family::Role;
use life::model::Estimand;
use life::model::future::Future;
use mcmc::sampler::Draws;
use mcmc::sampler::stream::Seed;
use mcmc::summary::existence::{Divergence, Existence};
use mcmc::summary::marginal::{Marginal, Moment};
use mcmc::summary::sampled::Sampled;

use super::posterior::Posterior;
use crate::existence::Effort;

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

    /// Whether a moment of a quantity is finite.
    pub fn has_moment(&self, quantity: &Estimand, future: Option<Future>, moment: Moment, effort: Effort) -> Existence {
        match future {
            Some(Future::Count(_)) if moment.power >= 0.0 && !moment.inverse => Existence::Finite,
            Some(Future::Count(_)) => Existence::Undecided,
            Some(Future::Failure(failure)) => self.argument.moment(quantity, Some(failure), moment, effort),
            None => match self.argument.moment(quantity, None, moment, effort) {
                Existence::Undecided if moment.rises() && self.is_infinite_somewhere(quantity) => {
                    Existence::Infinite(Divergence::at("where the quantity itself is infinite"))
                }
                verdict => verdict,
            },
        }
    }

    fn is_positive(&self, index: usize) -> bool {
        self.cases.iter().all(|case| match case.space.axes.iter().find(|axis| axis.index == index) {
            Some(axis) => axis.range.low >= 0.0,
            None => case.space.template[index] >= 0.0 && self.likelihood.model.parameters[index].role != Role::Effect,
        })
    }

    /// The quantity at each draw. A prediction is simulated, on a stream of its own.
    pub fn sampled(&self, draws: &Draws, quantity: &Estimand, future: Option<Future>, seed: Seed) -> Sampled {
        let model = self.likelihood.model;
        if let Some(index) = quantity.parameter() {
            let known = || vec![self.cases[0].space.template[index]; draws.len()];
            let values = draws.column(&quantity.label).map_or_else(known, <[f64]>::to_vec);
            return Sampled::new(values, draws.chains, self.is_positive(index));
        }
        let reads = |index: usize| model.parameters[index].role != Role::Effect || quantity.batch(model).is_some();
        let (mut stream, mut values) = (seed.named(&quantity.label).stream(), Vec::with_capacity(draws.len()));
        match future {
            Some(future @ Future::Count(count)) => {
                let step = (draws.len() * count.cohorts(model).count() / MOST_CHANCES)
                    .clamp(1, (draws.len() / LEAST_COUNTS).max(1));
                self.visit(draws, step, |theta| values.push(future.draw(model, theta, &quantity.setting, &mut stream)));
                return Sampled::new(values, if step == 1 { draws.chains } else { 1 }, true);
            }
            Some(Future::Failure(failure)) => self.visit(draws, 1, |theta| {
                values.push(failure.ln_time(&model.life(theta, &quantity.setting), failure.draw_growth(&mut stream)))
            }),
            None if quantity.range().low < 0.0 => {
                return Sampled::new(
                    self.at_each(draws, reads, |theta| quantity.value(model, theta).value),
                    draws.chains,
                    false,
                );
            }
            None => values = self.at_each(draws, reads, |theta| quantity.value(model, theta).ln),
        }
        Sampled::from_logs(values, draws.chains)
    }
}
