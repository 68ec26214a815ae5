//! Answers the Bayesian cells of a question, by integration or from the draws.

use super::question::{Observed, Question};
use crate::bayes::removal::RemovalPosterior;
use crate::bayes::{Posterior, Refusal, empirical};
use crate::data::Sample;
use crate::error::{Absence, Answer, Missing, Result};
use crate::model::pending::Pending;
use crate::model::priors::{self, Stratum};
use crate::model::{Kind, Likelihood};
use crate::prior::Prior;
use crate::sampler::stream::Seed;
use crate::sampler::{Chains, Draws};
use crate::spec::procedure::How;
use crate::summary::finding::Finding;
use crate::summary::method::BayesMethod;

fn method(how: &How) -> Answer<&BayesMethod> {
    if let How::Bayes(method) = how { Ok(method) } else { Err(needs_draws_error()) }
}

fn needs_draws_error() -> Missing {
    crate::summary::marginal::needs_draws()
}

/// Builds the posterior and hands it on, with the priors as the data settled them.
pub fn with_posterior<T>(
    question: &Question,
    sample: &Sample,
    then: impl FnOnce(&Posterior, &[Prior]) -> std::result::Result<T, Refusal>,
) -> std::result::Result<T, Refusal> {
    let likelihood = Likelihood::new(&question.model, sample, &question.fixed);
    let mut priors = priors::with_defaults(&question.model, sample, &question.stated);
    empirical::resolve(&likelihood, &mut priors)?;
    let strata = Stratum::all(&likelihood, &priors)?;
    then(&Posterior::new(&likelihood, &strata, question.method)?, &priors)
}

/// Whether some cell cannot be answered without draws.
pub fn needs_draws(question: &Question, posterior: &Posterior) -> bool {
    !posterior.is_integrated()
        || question.cells(true).any(|cell| matches!(question.quantities[cell.1].kind, Kind::Failures(_)))
}

/// The removal probability's posterior is apart from the lives', and stands even where theirs does not.
pub fn answer_removal(question: &Question, observed: Observed, entries: &mut [Answer<Finding>]) {
    let cells = question.cells(true).filter(|cell| question.quantities[cell.1].kind == Kind::RemovalProbability);
    if let Some(prior) = question.removal_prior.filter(|_| cells.clone().next().is_some()) {
        let posterior = RemovalPosterior::new(prior, observed.removal_trials());
        cells.for_each(|(place, _, procedure)| {
            entries[place] = posterior
                .as_ref()
                .map_err(Clone::clone)
                .and_then(|posterior| method(&procedure.how)?.find(posterior, question.level))
        });
    }
}

/// `thorough` adds Monte Carlo errors and checks of the tails, which a study has no use for.
pub fn answer(
    question: &Question,
    observed: Observed,
    (posterior, draws): (&Posterior, Option<&Draws>),
    chains: &Chains,
    entries: &mut [Answer<Finding>],
    thorough: bool,
) -> Result<()> {
    let cells: Vec<_> =
        question.cells(true).filter(|cell| question.quantities[cell.1].kind != Kind::RemovalProbability).collect();
    for cells in cells.chunk_by(|a, b| a.1 == b.1) {
        chains.progress.check()?;
        let (quantity, level) = (&question.quantities[cells[0].1], question.level);
        let mut fill = |answer: &dyn Fn(&How) -> Answer<Finding>| {
            cells.iter().for_each(|(place, _, procedure)| entries[*place] = answer(&procedure.how))
        };
        let pending = match Pending::of(quantity, observed.sample, observed.outcome()) {
            Ok(pending) => pending,
            Err(missing) => {
                fill(&|_| Err(missing.clone()));
                continue;
            }
        };
        match (posterior.is_integrated().then(|| posterior.integrated(quantity, pending)).flatten(), draws) {
            (Some(integrated), _) => fill(&|how| method(how)?.find(&integrated, level)),
            (None, Some(draws)) => {
                let sampled = posterior.sampled(draws, quantity, pending, Seed(chains.seed));
                let sampled = if thorough { sampled.sorting() } else { sampled };
                fill(&|how| {
                    if thorough {
                        method(how)?.find_with_errors(&sampled, level)
                    } else {
                        method(how)?.find(&sampled, level)
                    }
                });
            }
            (None, None) => fill(&|_| {
                Err(Missing::new(
                    Absence::NotRequested,
                    "it needs draws, and there are none",
                    "run `lifetest fit` with a Bayesian estimator",
                ))
            }),
        }
    }
    Ok(())
}

/// Gives every cell of the lives' posterior the same reason.
pub fn refuse(question: &Question, missing: &Missing, entries: &mut [Answer<Finding>]) {
    question
        .cells(true)
        .filter(|cell| question.quantities[cell.1].kind != Kind::RemovalProbability)
        .for_each(|cell| entries[cell.0] = Err(missing.clone()));
}
