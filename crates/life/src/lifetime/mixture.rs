//! A mixture: S(x) = the sum of weight[j] Sj(x). The last weight is what the others leave.

use std::sync::Arc;

use numeric::expr::graph::Expr;
use numeric::log_sum_exp;
use numeric::real::{Real, Special};

use super::{Arguments, Life, Lifetime, Support, blend, numerical};
use crate::family::{Logs, Time};

/// A component that holds fewer units than this is a spike. So is one with few units that is much the narrowest.
const LEAST_UNITS: f64 = 3.5;
const FEW_UNITS: f64 = 10.0;
const NARROW: f64 = 0.05;

pub struct Mixture {
    pub components: Vec<Arc<dyn Lifetime>>,
    /// The parameters of each component, in like order.
    pub owned: Vec<Vec<usize>>,
    /// Of all but the last.
    pub weights: Vec<usize>,
    pub last_weight_name: String,
    /// Whether a component can close in on one failure, which needs a spread of its own.
    pub has_spikes: bool,
    /// The regression terms under which the components are in order of median life.
    pub ordering_terms: Vec<f64>,
}

impl Mixture {
    pub fn weight<R: Real>(&self, component: usize, theta: &[R]) -> R {
        let rest = || self.weights.iter().fold(theta[0].constant(1.0), |rest, index| rest - theta[*index]);
        self.weights.get(component).map_or_else(rest, |index| theta[*index])
    }

    fn weighted<'a>(&'a self, at: Arguments<'a, f64>) -> impl Iterator<Item = (f64, Life<'a>)> + Clone {
        self.components
            .iter()
            .enumerate()
            .map(move |(number, life)| (self.weight(number, at.theta), Life { lifetime: &**life, at }))
    }

    fn ln_medians(&self, at: Arguments<f64>) -> Vec<f64> {
        let at = Arguments { terms: &self.ordering_terms, ..at };
        self.weighted(at).map(|(_, life)| life.ln_quantile(0.5)).collect()
    }

    pub fn has_valid_weights(&self, theta: &[f64]) -> bool {
        self.weight(self.weights.len(), theta) >= 0.0
    }

    pub fn is_in_order(&self, at: Arguments<f64>) -> bool {
        self.ln_medians(at).is_sorted()
    }

    /// The same mixture, with its components numbered in order of median life.
    pub fn relabelled(&self, at: Arguments<f64>) -> Vec<f64> {
        let (medians, mut theta) = (self.ln_medians(at), at.theta.to_vec());
        let mut order: Vec<usize> = (0..medians.len()).collect();
        order.sort_by(|a, b| medians[*a].total_cmp(&medians[*b]));
        for (place, source) in order.into_iter().enumerate() {
            self.owned[place].iter().zip(&self.owned[source]).for_each(|(to, from)| theta[*to] = at.theta[*from]);
            self.weights.get(place).into_iter().for_each(|index| theta[*index] = self.weight(source, at.theta));
        }
        theta
    }

    /// Whether a component fits no more than a chance cluster among so many units.
    pub fn is_spurious(&self, at: Arguments<f64>, units: f64) -> bool {
        let widest = self.weighted(at).map(|(_, life)| life.width()).fold(0.0, f64::max);
        let is_spike = |(weight, life): (f64, Life)| {
            let (held, width) = (weight * units, life.width() / widest);
            (held < LEAST_UNITS && width < 1.0) || (held < FEW_UNITS && width < NARROW)
        };
        self.has_spikes && self.weighted(at).any(is_spike)
    }
}

impl Lifetime for Mixture {
    fn describe(&self) -> String {
        format!(
            "{}, in a mixture of {} components in order of median life",
            self.components[0].describe(),
            self.components.len()
        )
    }

    fn support(&self) -> Support {
        let mut support =
            Support { single_peak: false, ..Support::joined(self.components.iter().map(|life| life.support())) };
        // The data bound an end of the support only if every component has it.
        support.edges.retain(|edge| self.owned.iter().all(|owned| owned.contains(&edge.parameter())));
        support
    }

    fn logs(&self, time: Time<f64>, at: Arguments<f64>) -> Logs<f64> {
        blend::logs(self.weighted(at).map(|(weight, life)| (weight, life.lifetime.logs(time, at))))
    }

    fn trace<'g>(&self, time: Time<Expr<'g>>, at: Arguments<Expr<'g>>) -> Logs<Expr<'g>> {
        let share = |number: usize| {
            let logs = self.components[number].trace(time, at);
            let survival = self.weight(number, at.theta).ln() + logs.survival;
            // Past the end of a component's support its hazard is infinite, and its density 0.
            (survival, survival + logs.hazard.least(time.x.constant(1e300)))
        };
        let (survival, density) = (1..self.components.len())
            .map(share)
            .fold(share(0), |sum, next| (sum.0.ln_add_exp(next.0), sum.1.ln_add_exp(next.1)));
        Logs { survival, hazard: density - survival }
    }

    fn final_cumulative_hazard(&self, at: Arguments<f64>) -> f64 {
        -self
            .weighted(at)
            .map(|(weight, life)| weight * (-life.cumulative_hazard(f64::INFINITY)).exp())
            .sum::<f64>()
            .ln()
    }

    fn ln_time(&self, cumulative_hazard: f64, at: Arguments<f64>) -> f64 {
        let guess = self.weighted(at).map(|(weight, life)| weight * life.ln_time(cumulative_hazard)).sum();
        numerical::ln_time(&Life { lifetime: self, at }, cumulative_hazard, guess)
    }

    fn ln_mean(&self, at: Arguments<f64>) -> f64 {
        log_sum_exp(self.weighted(at).map(|(weight, life)| weight.ln() + life.ln_mean()))
    }

    fn ln_variance(&self, at: Arguments<f64>) -> f64 {
        let present = self.weighted(at).filter(|(weight, _)| *weight != 0.0);
        blend::ln_variance(
            self.ln_mean(at),
            present.map(|(weight, life)| [weight.ln(), life.ln_mean(), life.ln_variance()]),
        )
    }

    fn is_distribution(&self, ln_time: f64, at: Arguments<f64>) -> bool {
        self.components.iter().all(|life| life.is_distribution(ln_time, at))
    }
}
