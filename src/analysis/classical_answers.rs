//! Answers the classical cells of a question.

use base::error::{Absence, Answer, Missing, Result};
use life::model::observed::Observed;
use life_fit::classical::fit::{
    ClassicalFit, Request, {self},
};
use life_fit::classical::goodness;
use life_fit::classical::method::ClassicalMethod;
use life_fit::classical::separable::Remainder;
use life_fit::density::optimum::Optimum;
use mcmc::sampler::Chains;
use mcmc::summary::finding::Finding;

use super::question::{Asked, Question};
use super::results::GoodnessOfFit;

/// Finds the maximum of the likelihood, and hands the fit on.
pub fn with_fit<T>(
    question: &Question,
    observed: Observed,
    chains: &Chains,
    thorough: bool,
    then: impl FnOnce(&mut ClassicalFit) -> T,
) -> T {
    let request = Request {
        quantities: &question.quantities,
        level: question.two_sided_level(),
        stated_level: question.level,
        resamples: question.resamples,
        chains,
        thorough,
    };
    fit::with_fit(&question.model, &question.fixed, observed, request, then)
}

fn answer_one(
    question: &Question,
    fit: &mut ClassicalFit,
    cell: &Asked<dyn ClassicalMethod>,
) -> Result<Answer<Finding>> {
    fit.request.chains.progress.check()?;
    cell.method.prepare(fit)?;
    Ok(match cell.quantity.parameter().and_then(|index| question.fixed[index]) {
        _ if cell.quantity.batch(&question.model).is_some() && !cell.method.takes_known_batches() => {
            Err(fit::of_known_batch())
        }
        Some(known) if cell.quantity.batch(&question.model).is_none() => Ok(Finding::point(known)),
        _ => cell.method.find(fit, cell.quantity, cell.index).and_then(Finding::checked),
    })
}

pub fn answer(question: &Question, fit: &mut ClassicalFit, findings: &mut [Answer<Finding>]) -> Result<()> {
    for cell in question.classical_cells() {
        findings[cell.place] = answer_one(question, fit, &cell)?;
    }
    if fit.mle().is_ok() { Ok(()) } else { answer_in_part(question, fit, findings) }
}

/// Answers what rests only on the causes and levels that have a maximum, where the whole has none.
fn answer_in_part(question: &Question, whole: &ClassicalFit, findings: &mut [Answer<Finding>]) -> Result<()> {
    let mut cells = question.classical_cells().filter(|cell| cell.method.needs_maximum()).peekable();
    let Some(remainder) = cells.peek().and_then(|_| Remainder::of(whole.likelihood)) else { return Ok(()) };
    let observed = Observed { sample: &remainder.sample, source: &remainder, ..whole.observed };
    fit::with_fit(&question.model, &remainder.fixed, observed, whole.request, |fit| {
        for cell in cells.filter(|cell| remainder.determines(&question.model, cell.quantity)) {
            findings[cell.place] = answer_one(question, fit, &cell)?;
        }
        Ok(())
    })
}

/// With no resamples, there is no p-value. One that was not asked for may take fewer, where each is costly.
pub fn goodness_of_fit(
    fit: &ClassicalFit,
    mle: &Optimum,
    resamples: Option<usize>,
    was_asked: bool,
) -> Result<GoodnessOfFit> {
    let (distances, has_settled) = goodness::distances(fit.likelihood, &mle.theta);
    let unasked = || {
        Missing::new(
            Absence::NotRequested,
            "it is simulated only with `goodness_of_fit = true`, or for a small sample",
            "",
        )
    };
    let model = fit.likelihood.model;
    let is_cheap = fit.likelihood.closed_form.is_some() || (model.support.single_peak && model.is_simple());
    let tested = match resamples.ok_or_else(unasked).and_then(|resamples| fit.resampler("goodness of fit", resamples)) {
        _ if !has_settled => Err(Missing::new(
            Absence::NotConverged,
            "Turnbull's estimate did not converge, so the distances from it are rough",
            "",
        )),
        Ok(resampler) => goodness::p_values(&resampler, distances, !was_asked && !is_cheap)?,
        Err(missing) => Err(missing),
    };
    let (p_values, resamples) =
        tested.as_ref().map_or(([None; 3], 0), |(p_values, resamples)| (p_values.map(Some), *resamples));
    let ([distance, anderson_darling, cramer_von_mises], [p_value, anderson_darling_p_value, cramer_von_mises_p_value]) =
        (distances, p_values);
    let (code, reason) = tested.err().map(|missing| (missing.code, missing.reason.into())).unzip();
    Ok(GoodnessOfFit {
        distance,
        p_value,
        anderson_darling,
        anderson_darling_p_value,
        cramer_von_mises,
        cramer_von_mises_p_value,
        resamples,
        code,
        reason,
    })
}
