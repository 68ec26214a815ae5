//! The classical methods of a life test as procedures, and the answers to their cells.

use std::sync::Arc;

use base::error::{Answer, Result};
use base::text::Call;
use life::model::Estimand;
use life::model::observed::Observed;
use mcmc::request::{Answered, Asked, ClassicalProcedure, Procedure, Purpose, Request};
use mcmc::summary::finding::Finding;

use crate::classical::fit::{self, ClassicalFit};
use crate::classical::method::{ClassicalMethod, ESTIMATORS, INTERVALS, Principle};
use crate::classical::separable::Remainder;

pub type LifeProcedure = Procedure<dyn ClassicalMethod>;
pub type LifeRequest = Request<Estimand, dyn ClassicalMethod>;

impl ClassicalProcedure for dyn ClassicalMethod {
    fn names(purpose: Purpose) -> Vec<&'static str> {
        let listed = if purpose == Purpose::Interval { &INTERVALS[..] } else { &ESTIMATORS[..] };
        listed.iter().map(|(name, _)| *name).collect()
    }

    fn parse(call: &Call, purpose: Purpose) -> Option<Result<Arc<Self>>> {
        let listed = if purpose == Purpose::Interval { &INTERVALS[..] } else { &ESTIMATORS[..] };
        listed.iter().find(|(name, _)| *name == call.name).map(|(_, build)| build(call))
    }

    fn meaning(&self) -> &'static str {
        ClassicalMethod::meaning(self)
    }

    fn loss(&self, estimate: f64, truth: f64) -> f64 {
        ClassicalMethod::loss(self, estimate, truth)
    }
}

/// `known` are the parameters that the user has fixed.
fn answer_one(
    fit: &mut ClassicalFit,
    known: &[Option<f64>],
    cell: &Asked<Estimand, dyn ClassicalMethod>,
) -> Result<Answer<Finding>> {
    fit.request.chains.progress.check()?;
    cell.method.prepare(fit)?;
    let is_of_a_batch = cell.quantity.batch(fit.likelihood.model).is_some();
    Ok(match cell.quantity.parameter().and_then(|index| known[index]) {
        _ if is_of_a_batch && !cell.method.takes_known_batches() => Err(fit::of_known_batch()),
        Some(value) if !is_of_a_batch => Ok(Finding::point(value)),
        _ => cell.method.find(fit, cell.quantity, cell.index).and_then(Finding::checked),
    })
}

/// What rests only on the causes and levels that have a maximum, where the whole has none.
fn answer_in_part(whole: &ClassicalFit, request: &LifeRequest) -> Result<Answered> {
    let (model, known) = (whole.likelihood.model, whole.likelihood.fixed);
    let mut cells = request.classical_cells().filter(|cell| cell.method.needs_maximum()).peekable();
    let Some(remainder) = cells.peek().and_then(|_| Remainder::of(whole.likelihood)) else { return Ok(Vec::new()) };
    let observed = Observed { sample: &remainder.sample, source: &remainder, ..whole.observed };
    fit::with_fit(model, &remainder.fixed, observed, whole.request, |fit| {
        let determined = cells.filter(|cell| remainder.determines(model, cell.quantity));
        determined.map(|cell| Ok((cell.place, answer_one(fit, known, &cell)?))).collect()
    })
}

/// Of two answers to one cell, the later holds.
pub fn answers(fit: &mut ClassicalFit, request: &LifeRequest) -> Result<Answered> {
    let (mut answered, known) = (Vec::new(), fit.likelihood.fixed);
    for cell in request.classical_cells() {
        answered.push((cell.place, answer_one(fit, known, &cell)?));
    }
    if fit.mle().is_err() {
        answered.extend(answer_in_part(fit, request)?);
    }
    Ok(answered)
}

pub fn rests_on(procedure: &LifeProcedure, principle: Principle) -> bool {
    procedure.classical().is_some_and(|method| method.principle() == principle)
}
