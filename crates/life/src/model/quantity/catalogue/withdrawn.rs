//! `withdrawn(i, j)`: the j-th failure among the units withdrawn at the i-th. `withdrawn` alone is all of them.

use std::sync::Arc;

use base::error::{Absence, Answer, Error, Missing, Result};
use base::limits;
use base::text::{Call, counted};

use crate::model::LifeModel;
use crate::model::future::{Future, FutureFailure};
use crate::model::observed::Observed;
use crate::model::quantity::{Estimand, Kind, Prediction};

pub const NAME: &str = "withdrawn";

/// With no numbers, it stands for all of them until the data are known.
struct Withdrawn(Option<(u64, u64)>);

pub fn build(call: &Call, _: &LifeModel, _cause: u32) -> Result<Kind> {
    if call.arguments.is_empty() {
        return Ok(Kind::Prediction(Arc::new(Withdrawn(None))));
    }
    let numbers @ [i, j] = call.numbers("withdrawn(i, j)")?;
    call.require(numbers.iter().all(|n| *n >= 1.0 && n.fract() == 0.0), "both are whole numbers counted from 1")?;
    Ok(Kind::Prediction(Arc::new(Withdrawn(Some((i as u64, j as u64))))))
}

/// The time of the `number`-th failure, and the groups that were withdrawn at it.
fn withdrawn_at(number: u64, observed: Observed) -> Option<(f64, f64)> {
    if let Some(outcome) = observed.outcome() {
        let index = number as usize - 1;
        return outcome.times.get(index).map(|time| (*time, outcome.removals[index] as f64));
    }
    let (sample, points) = (observed.sample, &observed.sample.points);
    let (row, is_last) = sample.row_of_failure(number as f64)?;
    Some((points.times[row], if is_last { points.units[row] / sample.group_size - points.failures[row] } else { 0.0 }))
}

/// The number of each failure, with the groups withdrawn at it.
fn stages(observed: Observed) -> Vec<(u64, u64)> {
    if let Some(outcome) = observed.outcome() {
        return (1..).zip(outcome.removals.iter().copied()).collect();
    }
    let (points, mut number, mut stages) = (&observed.sample.points, 0, Vec::new());
    for row in (0..points.len()).filter(|row| points.failures[*row] > 0.0) {
        number += points.failures[row] as u64;
        stages.push((number, (points.units[row] / observed.sample.group_size - points.failures[row]) as u64));
    }
    stages
}

fn all_withdrawn(observed: Observed) -> Result<Vec<Estimand>> {
    let stages = stages(observed);
    let total = stages.iter().map(|stage| stage.1).sum();
    limits::check(total, limits::QUANTITIES, "withdrawn units")
        .map_err(|error| error.help("name the ones that matter, as in `withdrawn(1, 1)`"))?;
    if total == 0 {
        return Err(Error::input("no unit was withdrawn at a failure")
            .help("`failures(t)` predicts how many of the survivors fail by a time"));
    }
    let one = |i: u64, j: u64| {
        Estimand::new(format!("withdrawn({i}, {j})"), Kind::Prediction(Arc::new(Withdrawn(Some((i, j))))))
    };
    Ok(stages.into_iter().flat_map(|(i, removed)| (1..=removed).map(move |j| one(i, j))).collect())
}

impl Prediction for Withdrawn {
    fn subject(&self) -> String {
        let (number, order) = self.0.unwrap_or_default();
        format!("the time of failure {order} among the units withdrawn at failure {number}")
    }

    fn future<'a>(&self, observed: Observed<'a>) -> Answer<Future<'a>> {
        let (number, order) = self.0.unwrap_or((1, 1));
        let reason = match withdrawn_at(number, observed) {
            Some((age, among)) if order as f64 <= among => {
                return Ok(Future::Failure(FutureFailure::new(age, observed.sample.group_size, order as f64, among)));
            }
            Some((_, among)) => format!("failure {number} had {} withdrawn", counted(among, "unit")),
            None => format!("there is no failure {number}"),
        };
        Err(Missing::new(Absence::NotApplicable, reason, "`withdrawn` alone asks for every unit that was withdrawn"))
    }

    fn resolve(&self, model: &LifeModel, observed: Option<Observed>) -> Result<Option<Vec<Estimand>>> {
        if !model.covariates.is_empty() || observed.is_some_and(|observed| !observed.sample.spans.is_empty()) {
            return Err(Error::input(
                "with covariates or intervals the failures have no single order; `failures(t)` and `life` can be predicted",
            ));
        }
        match (self.0, observed) {
            (None, None) => Err(Error::input(
                "the units withdrawn differ from sample to sample, so name each, as in `withdrawn(1, 1)`",
            )),
            (None, Some(observed)) => all_withdrawn(observed).map(Some),
            (Some(_), Some(observed)) => match self.future(observed) {
                Ok(_) => Ok(None),
                Err(missing) => Err(Error::input(missing.reason).help(missing.suggestion)),
            },
            (Some(_), None) => Ok(None),
        }
    }

    fn withdrawal(&self) -> Option<(u64, u64)> {
        self.0
    }
}
