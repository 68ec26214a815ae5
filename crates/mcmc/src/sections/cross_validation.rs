//! Leave-one-out cross-validation by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry, 2017).

use base::error::{Absence, Answer, Missing};
use numeric::{log_sum_exp, variance};

use super::evidence::thinned_parameters;
use crate::inference::Inference;
use crate::model::{Model, Posterior};
use crate::sampler::pareto_tail::{UNRELIABLE_K, smooth};

pub const MOST_OBSERVATIONS: usize = 20_000;
/// Log weights whose variance is below this need no smoothing.
const STEADY: f64 = 0.02;

#[derive(Default)]
pub struct LeaveOneOut {
    /// For each observation, its log predictive density when it is left out.
    pub pointwise: Vec<f64>,
    /// Those whose importance weights have a Pareto k too high to trust.
    pub unreliable: usize,
}

/// The plain importance estimate, from an observation's log density at each draw, if the weights are steady.
pub fn steady(logs: &[f64]) -> Option<f64> {
    (variance(logs) < STEADY).then(|| (logs.len() as f64).ln() - log_sum_exp(logs.iter().map(|log| -log)))
}

impl LeaveOneOut {
    /// Adds an observation, from its log density at each draw.
    pub fn add(&mut self, logs: &[f64]) {
        match steady(logs) {
            Some(plain) => self.pointwise.push(plain),
            None => self.add_smoothed(logs),
        }
    }

    /// The same, for one whose weights are not steady.
    pub fn add_smoothed(&mut self, logs: &[f64]) {
        let mut ln_weights: Vec<f64> = logs.iter().map(|log| -log).collect();
        let pareto_k = smooth(&mut ln_weights);
        let ln_weighted = log_sum_exp(ln_weights.iter().zip(logs).map(|(weight, log)| weight + log));
        self.pointwise.push(ln_weighted - log_sum_exp(ln_weights.iter().copied()));
        self.unreliable += usize::from(pareto_k.is_some_and(|k| k > UNRELIABLE_K));
    }

    pub fn checked(self) -> Answer<Self> {
        if self.pointwise.iter().any(|log| !log.is_finite()) {
            let reason = "some draws make an observation impossible";
            return Err(Missing::new(Absence::NotComputed, reason, "rank by another criterion"));
        }
        Ok(self)
    }
}

/// From the model's [`pointwise`](Model::pointwise) log-likelihood.
pub fn leave_one_out<M: Model>(inference: &Inference<M>) -> Answer<LeaveOneOut> {
    let not_given =
        || Missing::new(Absence::NotRequested, "the model gives no log-likelihood for each observation", "");
    let thetas = thinned_parameters(inference)?;
    let mut by_observation: Vec<Vec<f64>> = Vec::new();
    for (number, theta) in thetas.iter().enumerate() {
        let logs = inference.model.pointwise(inference.data, theta).ok_or_else(not_given)?;
        if logs.len() > MOST_OBSERVATIONS {
            let reason = format!("cross-validation is run for {MOST_OBSERVATIONS} observations at most");
            return Err(Missing::new(Absence::TooLarge, reason, ""));
        }
        if number == 0 {
            by_observation = vec![Vec::new(); logs.len()];
        }
        if logs.is_empty() || logs.len() != by_observation.len() {
            return Err(Missing::new(Absence::NotComputed, "the number of observations is 0 or varies", ""));
        }
        by_observation.iter_mut().zip(logs).for_each(|(own, log)| own.push(log));
    }
    let mut found = LeaveOneOut::default();
    by_observation.iter().for_each(|logs| found.add(logs));
    found.checked()
}

/// Whether the terms for the observations change between two draws as the whole log-likelihood does.
pub fn terms_add_up<M: Model>(inference: &Inference<M>) -> bool {
    let Ok(thetas) = thinned_parameters(inference) else { return true };
    let gap = |theta: &Vec<f64>| {
        let total: f64 = inference.model.pointwise(inference.data, theta)?.iter().sum();
        Some((inference.posterior.ln_likelihood(theta) - total, total.abs()))
    };
    let ends = thetas.first().and_then(gap).zip(thetas.last().and_then(gap));
    ends.is_none_or(|((first, size), (last, _))| (first - last).abs() <= 1e-6 + 1e-9 * size)
}
