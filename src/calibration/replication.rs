//! One replication: draws a truth, simulates a test, and finds where the truth lies in the posterior.

use base::error::{Absence, Answer, Missing, Result};
use base::progress::Progress;
use base::text::brief;
use life::model::Estimand;
use life::model::experiment::Simulated;
use life::model::observed::Observed;
use life_fit::bayes::Posterior;
use life_fit::bayes::removal::RemovalPosterior;
use life_fit::density::Refusal;
use life_fit::density::search::Criterion;
use mcmc::sampler::stream::Seed;
use mcmc::sampler::{Chains, Diagnostics, Draws, Stream};
use mcmc::summary::finding::Finding;
use numeric::transform::Range;

use super::setup::{RANKED_DRAWS, Setup};
use super::truth::draw_within;
use crate::analysis::bayes_answers;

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
    /// Whether the interval holds the truth, for each of the question's cells.
    pub covered: Vec<Answer<bool>>,
    pub has_mixed: bool,
}

pub enum Outcome {
    Located(Located),
    /// There was no posterior.
    Refused(Missing),
    /// The sample has a time that no float holds. That depends on the data alone, so leaving it out biases nothing.
    OutOfRange,
}

pub struct Replication<'a> {
    setup: &'a Setup,
    theta: Vec<f64>,
    /// NaN unless the plan is binomial.
    removal_probability: f64,
    pub simulated: Simulated,
    seed: Seed,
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

impl<'a> Replication<'a> {
    pub fn new(setup: &'a Setup, number: u64) -> Result<Self> {
        let (seed, model) = (setup.seed.child(number), &*setup.question.model);
        let (mut stream, mut simulated) = (seed.stream(), Simulated::new(setup.design.group_size as f64));
        let theta = setup.prior.draw(model, &mut stream)?;
        let removal_probability =
            setup.question.removal_prior.map(|prior| draw_within(&prior, Range::UNIT, &mut stream));
        let binomial = removal_probability.map(|chance| setup.design.with_removal_probability(chance)).transpose()?;
        binomial.as_ref().unwrap_or(&setup.design.experiment).simulate(model, &theta, &mut stream, &mut simulated)?;
        Ok(Self { setup, theta, removal_probability: removal_probability.unwrap_or(f64::NAN), simulated, seed })
    }

    /// "shape = 2.1, scale = 30"
    pub fn describe_truth(&self) -> String {
        let question = &self.setup.question;
        let unknown = question.model.names().zip(&self.theta).zip(&question.fixed).filter(|(_, known)| known.is_none());
        unknown.map(|((name, value), _)| format!("{name} = {}", brief(*value))).collect::<Vec<_>>().join(", ")
    }

    fn observed(&self) -> Observed<'_> {
        let Simulated { sample, outcomes, .. } = &self.simulated;
        Observed { sample, outcomes, source: &self.setup.design.experiment }
    }

    fn is_in_range(&self) -> bool {
        let sample = &self.simulated.sample;
        sample.last.is_finite() && sample.first >= f64::MIN_POSITIVE
    }

    pub fn analyse(&self, progress: &Progress) -> Result<Outcome> {
        if !self.is_in_range() {
            return Ok(Outcome::OutOfRange);
        }
        let locate = |posterior: &Posterior, _: &[_]| self.locate(posterior, progress);
        match bayes_answers::with_posterior(&self.setup.question, &self.simulated.sample, locate) {
            Ok(located) => Ok(Outcome::Located(located)),
            // No sample could mend the choice of a method that cannot serve the model.
            Err(Refusal::Error(error)) if error.key_name() == Some("sampler.method") => Err(error),
            Err(refusal) => refusal.into_missing().map(Outcome::Refused),
        }
    }

    /// Talts et al. (2018), Algorithm 2: the chains are run for longer until they can be thinned to independence.
    fn sample(&self, posterior: &Posterior, chains: &mut Chains) -> std::result::Result<(Draws, bool), Refusal> {
        let mut lengthenings = if self.setup.lengthens_chains { MOST_LENGTHENINGS } else { 0 };
        loop {
            let draws = posterior.sample(chains)?.draws;
            let is_enough = posterior.is_integrated() || has_mixed(&draws);
            if is_enough || lengthenings == 0 {
                return Ok((draws, is_enough));
            }
            (chains.draws, lengthenings) = (chains.draws * LENGTHENING, lengthenings - 1);
        }
    }

    /// A prediction is simulated. `None` for one that has no meaning after this sample.
    fn value_at(&self, quantity: &Estimand, theta: &[f64], stream: &mut Stream) -> Option<f64> {
        let model = &self.setup.question.model;
        Some(match quantity.future(self.observed()).ok()? {
            Some(future) => future.draw(model, theta, &quantity.setting, stream),
            None => quantity.value(model, theta).value,
        })
    }

    fn true_value(&self, quantity: &Estimand, stream: &mut Stream) -> Option<f64> {
        match quantity.is_removal_probability() {
            true => Some(self.removal_probability),
            false => self.value_at(quantity, &self.theta, stream),
        }
    }

    /// The quantity at each draw, computed as its true value is, so that equal values stay equal.
    fn values_at(&self, quantity: &Estimand, posterior: &Posterior, draws: &Draws, stream: &mut Stream) -> Vec<f64> {
        let question = &self.setup.question;
        if let Some(prior) = question.removal_prior.filter(|_| quantity.is_removal_probability()) {
            let removal = RemovalPosterior::new(prior, self.observed().removal_trials());
            return removal.ok().and_then(|removal| removal.draws(RANKED_DRAWS, stream)).unwrap_or_default();
        }
        let mut values = Vec::new();
        posterior.visit(draws, 1, |theta| values.extend(self.value_at(quantity, theta, stream)));
        values
    }

    fn locate(&self, posterior: &Posterior, progress: &Progress) -> std::result::Result<Located, Refusal> {
        let (question, observed) = (&self.setup.question, self.observed());
        let seed = self.seed.named("analysis").0;
        let mut chains = Chains { seed, progress: progress.nested(), parallel: false, ..question.chains };
        let (draws, has_mixed) = self.sample(posterior, &mut chains)?;
        let mut intervals = question.unanswered();
        bayes_answers::answer(question, observed, (posterior, Some(&draws)), &chains, &mut intervals, false)?;
        bayes_answers::answer_removal(question, observed, &mut intervals);
        question.open_ends(&mut intervals);

        let (ranked, stream) = (ranked_draws(&draws)?, &mut self.seed.named("ranks").stream());
        let truths: Vec<Option<f64>> =
            question.quantities.iter().map(|quantity| self.true_value(quantity, stream)).collect();
        let mut ranks = Vec::new();
        for (quantity, truth) in question.quantities.iter().zip(&truths) {
            ranks.push(truth.map(|truth| rank(truth, &self.values_at(quantity, posterior, &ranked, stream), stream)));
        }
        // A posterior that ignored the data would rank every parameter rightly, but not this (Modrak et al., 2023).
        let mut ln_likelihoods = Vec::new();
        posterior.visit(&ranked, 1, |theta| ln_likelihoods.push(posterior.likelihood.ln(theta, &mut [])));
        ranks.push(Some(rank(posterior.likelihood.ln(&self.theta, &mut []), &ln_likelihoods, stream)));

        let holds = |(interval, (quantity, _)): (Answer<Finding>, &(usize, usize))| {
            interval.map(|interval| truths[*quantity].is_some_and(|truth| contains(interval.values, truth)))
        };
        Ok(Located { ranks, covered: intervals.into_iter().zip(&question.cells).map(holds).collect(), has_mixed })
    }
}

/// An end may be an atom of the posterior that has been through its log.
fn contains([lower, upper]: [f64; 2], value: f64) -> bool {
    let is_end = |end: f64| (value - end).abs() <= 1e-12 * value.abs().min(end.abs());
    (lower..=upper).contains(&value) || is_end(lower) || is_end(upper)
}
