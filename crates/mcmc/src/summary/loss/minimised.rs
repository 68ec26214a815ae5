//! The Bayes estimate under a user's own loss: the value with the least mean loss over the draws.

use std::sync::Arc;

use base::error::{Absence, Answer, Missing};
use numeric::roots::least_near;
use numeric::{sorted_quantile, variance};

use super::rule::{BayesRule, Loss};
use crate::sampler::pareto_tail::pareto_k;
use crate::summary::marginal::Marginal;
use crate::summary::sampled::Sampled;

/// The loss need not be convex, so the search starts at the best of this many quantiles.
const CANDIDATES: usize = 33;
/// The draws that the candidates are judged on.
const JUDGES: usize = 2_000;
/// Stretches of the chains whose own estimates give the Monte Carlo error.
const BATCHES: usize = 20;

pub struct Minimised(pub Arc<dyn Loss>);

impl Minimised {
    fn risk(&self, estimate: f64, draws: &[f64]) -> f64 {
        draws.iter().map(|draw| self.0.loss(estimate, *draw)).sum::<f64>() / draws.len() as f64
    }

    fn minimiser(&self, draws: &[f64]) -> Answer<f64> {
        let mut judges: Vec<f64> = draws.iter().step_by(draws.len().div_ceil(JUDGES)).copied().collect();
        judges.sort_unstable_by(f64::total_cmp);
        let candidates =
            (0..CANDIDATES).map(|index| sorted_quantile(&judges, (index as f64 + 0.5) / CANDIDATES as f64));
        let scored = candidates.map(|candidate| (candidate, self.risk(candidate, &judges)));
        let best = scored.filter(|(_, risk)| risk.is_finite()).min_by(|a, b| a.1.total_cmp(&b.1));
        let Some((start, _)) = best.filter(|(start, _)| self.risk(*start, draws).is_finite()) else {
            let reason = "the loss is not a finite number at some of the draws";
            return Err(Missing::new(Absence::NotComputed, reason, "check the loss over the quantity's whole range"));
        };
        let spread = sorted_quantile(&judges, 0.84) - sorted_quantile(&judges, 0.16);
        let step = 0.05 * if spread.is_normal() { spread } else { start.abs().max(1e-3) };
        least_near(|estimate| self.risk(estimate, draws), start, step, 1e-5 * step).ok_or_else(|| {
            Missing::new(
                Absence::NoMaximum,
                "the mean loss keeps falling, so no estimate minimises it",
                "check the loss",
            )
        })
    }
}

impl Loss for Minimised {
    fn name(&self) -> String {
        self.0.name()
    }

    fn loss(&self, estimate: f64, truth: f64) -> f64 {
        self.0.loss(estimate, truth)
    }
}

impl BayesRule for Minimised {
    fn meaning(&self) -> &'static str {
        "least posterior mean of the user's loss"
    }

    fn needs_draws(&self) -> bool {
        true
    }

    fn estimate(&self, q: &dyn Marginal) -> Answer<f64> {
        self.minimiser(q.draws()?)
    }

    fn error(&self, sampled: &Sampled, estimate: f64) -> (Option<f64>, Option<f64>) {
        let batches = sampled.values.chunks_exact((sampled.values.len() / BATCHES).max(1));
        let estimates: Answer<Vec<f64>> = batches.map(|batch| self.minimiser(batch)).collect();
        let error = estimates.ok().map(|estimates| (variance(&estimates) / estimates.len() as f64).sqrt());
        let losses = sampled.values.iter().map(|draw| self.loss(estimate, *draw).abs()).collect();
        (error.filter(|error| error.is_finite()), pareto_k(losses))
    }
}
