//! One replication: draws a truth, simulates a sample, and finds where the truth lies in the posterior.

use std::borrow::Borrow;

use base::error::{Absence, Answer, Fault, Missing, Result};
use base::progress::Progress;

use super::setup::{RANKED_DRAWS, Setup};
use crate::choice::Sampling;
use crate::inference::Inference;
use crate::model::{Model, Posterior, Quantity, QuantityKind};
use crate::refusal::Refusal;
use crate::sampler::stream::Seed;
use crate::sampler::{Diagnostics, Draws, Stream};
use crate::sections::answers;
use crate::summary::finding::Finding;

/// With this effective sample size, the ranked draws are close to independent.
const ENOUGH_DRAWS: f64 = 2.0 * RANKED_DRAWS as f64;
/// Chains with less are made so many times as long, at most so many times.
const LENGTHENING: usize = 4;
const MOST_LENGTHENINGS: usize = 2;

/// Where the truth lies among the draws.
#[derive(Clone, Copy)]
pub struct Rank {
    /// The draws below it, and a random share of those equal to it.
    pub below: usize,
    /// Whether some draw equals it, so that the posterior has an atom there.
    pub is_tied: bool,
}

pub struct Located {
    /// Of each quantity, and last of the log-likelihood. `None` for a quantity that this sample does not have.
    pub ranks: Vec<Option<Answer<Rank>>>,
    /// Whether the interval holds the truth, for each of the request's cells.
    pub covered: Vec<Answer<bool>>,
    pub has_mixed: bool,
}

pub enum Outcome {
    Located(Located),
    /// There was no posterior.
    Refused(Missing),
    /// The sample has a value that no float holds. That depends on the data alone, so leaving it out biases nothing.
    OutOfRange,
}

fn rank(truth: f64, draws: &[f64], stream: &mut Stream) -> Answer<Rank> {
    if truth.is_nan() || draws.len() != RANKED_DRAWS || draws.iter().any(|draw| draw.is_nan()) {
        return Err(Missing::new(Absence::NotComputed, "it could not be computed at the truth or at some draw", ""));
    }
    let below = draws.iter().filter(|draw| **draw < truth).count();
    let equal = draws.iter().filter(|draw| **draw == truth).count();
    Ok(Rank { below: below + (stream.uniform() * (equal + 1) as f64) as usize, is_tied: equal > 0 })
}

/// Evenly spaced through all the chains.
fn ranked_draws(draws: &Draws) -> Result<Draws> {
    let spaced = |column: &[f64]| (0..RANKED_DRAWS).map(|step| column[step * column.len() / RANKED_DRAWS]).collect();
    Draws::from_columns(1, draws.names.iter().zip(&draws.columns).map(|(name, column)| (name, spaced(column))))
}

fn has_mixed(draws: &Draws) -> bool {
    let effective = |column: &Vec<f64>| Diagnostics::new("", column, draws.chains).ess_bulk;
    draws.columns.iter().filter_map(effective).all(|size| size >= ENOUGH_DRAWS)
}

pub struct Replication<'a, M: Model> {
    setup: &'a Setup<M>,
    theta: Vec<f64>,
    pub sample: M::Simulated,
    seed: Seed,
}

impl<'a, M: Model> Replication<'a, M> {
    pub fn new(setup: &'a Setup<M>, number: u64) -> Result<Self> {
        let seed = setup.seed.child(number);
        let mut stream = seed.stream();
        let theta = setup.model.draw_truth(&mut stream)?;
        let sample = setup.model.simulate(&theta, &mut stream, None)?;
        Ok(Self { setup, theta, sample, seed })
    }

    /// "shape = 2.1, scale = 30"
    pub fn describe_truth(&self) -> String {
        self.setup.model.parameters().describe(&self.theta)
    }

    pub fn analyse(&self, progress: &Progress) -> Result<Outcome> {
        if !self.setup.model.is_representable(self.sample.borrow()) {
            return Ok(Outcome::OutOfRange);
        }
        match self.locate(progress) {
            Ok(located) => Ok(Outcome::Located(located)),
            // No sample could mend that.
            Err(Refusal::Error(error)) if error.is(Fault::UnsuitableMethod) => Err(error),
            Err(refusal) => refusal.into_missing().map(Outcome::Refused),
        }
    }

    /// Talts et al. (2018), Algorithm 2: the chains are run for longer until they can be thinned to independence.
    /// Returns the draws, and whether they got there.
    fn sample_until_mixed(&self, inference: &Inference<M>) -> std::result::Result<(Sampling, bool), Refusal> {
        let mut chains = inference.settings.chains.clone();
        let mut lengthenings = if self.setup.lengthens_chains { MOST_LENGTHENINGS } else { 0 };
        loop {
            let sampling = inference.run(&chains)?;
            let is_enough = inference.is_integrated() || has_mixed(&sampling.draws);
            if is_enough || lengthenings == 0 {
                return Ok((sampling, is_enough));
            }
            (chains.draws, lengthenings) = (chains.draws * LENGTHENING, lengthenings - 1);
        }
    }

    /// The quantity at each of some parameters, computed as its true value is, so that equal values stay equal.
    fn values_at(&self, quantity: &M::Quantity, thetas: &[Vec<f64>], stream: &mut Stream) -> Vec<f64> {
        let (model, data) = (&self.setup.model, self.sample.borrow());
        if quantity.kind() == QuantityKind::Separate {
            let posterior = model.separate_posterior(quantity, data).ok();
            return posterior.and_then(|posterior| posterior.sample(thetas.len(), stream)).unwrap_or_default();
        }
        thetas.iter().filter_map(|theta| model.value(quantity, theta, data, stream)).collect()
    }

    fn locate(&self, progress: &Progress) -> std::result::Result<Located, Refusal> {
        let (Setup { model, request, settings, .. }, data) = (self.setup, self.sample.borrow());
        let inference = Inference::new(model, data, settings.of_replication(self.seed, progress))?;
        let (sampling, has_mixed) = self.sample_until_mixed(&inference)?;
        let thetas = model.parameters().at_every(&ranked_draws(&sampling.draws)?, 1);
        let inference = inference.with_sampling(sampling);
        let mut answered = answers::joint(&inference, request)?;
        answered.extend(answers::separate(model, data, request, &inference.settings.chains));

        let stream = &mut self.seed.named("ranks").stream();
        let truths: Vec<Option<f64>> =
            request.quantities.iter().map(|quantity| model.value(quantity, &self.theta, data, stream)).collect();
        let mut ranks = Vec::new();
        for (quantity, truth) in request.quantities.iter().zip(&truths) {
            ranks.push(truth.map(|truth| rank(truth, &self.values_at(quantity, &thetas, stream), stream)));
        }
        // A posterior that ignored the data would rank every parameter rightly, but not this (Modrak et al., 2023).
        let ln_likelihoods: Vec<f64> = thetas.iter().map(|theta| inference.posterior.ln_likelihood(theta)).collect();
        ranks.push(Some(rank(inference.posterior.ln_likelihood(&self.theta), &ln_likelihoods, stream)));

        let mut covered = Vec::new();
        for (interval, cell) in request.in_order(answered).into_iter().zip(&request.cells) {
            let holds = |interval: Finding| truths[cell.quantity].is_some_and(|truth| contains(interval.values, truth));
            covered.push(interval.map(holds));
        }
        Ok(Located { ranks, covered, has_mixed })
    }
}

/// An end may be an atom of the posterior that has been through its log.
fn contains([lower, upper]: [f64; 2], value: f64) -> bool {
    let is_end = |end: f64| (value - end).abs() <= 1e-12 * value.abs().min(end.abs());
    (lower..=upper).contains(&value) || is_end(lower) || is_end(upper)
}
