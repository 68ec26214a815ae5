//! The rows of a calibration: each check with its p-value and its verdict.

use base::error::{Absence, Result};
use serde::Serialize;

use super::replication::Replication;
use super::setup::Setup;
use super::tally::{CoverageTally, Gaps, RankTally, Tally};
use super::uniformity::{
    Departure, chance_of_at_least, chance_of_at_most, {self},
};
use crate::model::{Model, Quantity};

/// The `method` of a row that tests ranks.
pub const RANKS: &str = "ranks";
const LOG_LIKELIHOOD: &str = "log-likelihood";

/// One check of one quantity: of its ranks, or of the coverage of one kind of interval.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CalibrationRow {
    /// `default`, if the file has no scenarios.
    pub scenario: String,
    /// One that the report asks for, or `log-likelihood`.
    pub quantity: String,
    /// `ranks`, or the interval's label.
    pub method: String,
    /// Whether no value is missing, and the p-value is above the calibration's `threshold`.
    pub passed: bool,
    /// The replications that the check rests on.
    pub replications: u64,
    /// Those that had a posterior but gave no value for this check.
    pub missing: u64,
    /// The chance of a result as far off as this, if the posterior is right.
    pub p_value: Option<f64>,
    /// The count of the truth's ranks in each of 20 equal bins, from the lowest.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub histogram: Vec<u64>,
    /// The interval's stated level.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<f64>,
    /// The share of the intervals that held the truth.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<f64>,
    /// Its Monte Carlo standard error, if the level is right.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage_mcse: Option<f64>,
    /// What is wrong, if the check failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// What became of the replications of one scenario.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CalibrationScenario {
    /// Its name.
    pub scenario: String,
    /// The samples that were simulated.
    pub replications: u64,
    /// Those whose posterior was called improper or could not be computed. Any at all fail the calibration.
    pub refused: u64,
    /// Those left out because a value was too large or too small for a float.
    pub out_of_range: u64,
    /// Those whose chains gave too few effective draws to rank the truth among.
    pub unconverged: u64,
    /// The kind of the first refusal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<Absence>,
    /// Its truth and its reason.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// The reason of the first gap, after the truth that led to it.
fn first_reason<M: Model>(setup: &Setup<M>, gaps: &Gaps) -> Result<Option<String>> {
    let Some((number, missing)) = &gaps.first else { return Ok(None) };
    Ok(Some(format!("with the truth {}, {}", Replication::new(setup, *number)?.describe_truth(), missing.reason)))
}

pub fn scenario<M: Model>(setup: &Setup<M>, tally: &Tally) -> Result<CalibrationScenario> {
    Ok(CalibrationScenario {
        scenario: setup.name.clone(),
        replications: setup.replications,
        refused: tally.refused.count,
        out_of_range: tally.out_of_range,
        unconverged: tally.unmixed,
        code: tally.refused.first.as_ref().map(|(_, missing)| missing.code),
        reason: first_reason(setup, &tally.refused)?,
    })
}

/// Makes the rows of one scenario. A p-value below the threshold fails.
struct Judge<'a, M: Model> {
    setup: &'a Setup<M>,
    threshold: f64,
}

impl<M: Model> Judge<'_, M> {
    /// `test` is the p-value, and what is wrong if that is too small.
    fn row(&self, labels: [&str; 2], replications: u64, gaps: &Gaps, test: (f64, &str)) -> Result<CalibrationRow> {
        let (p_value, fault) = test;
        let reason = first_reason(self.setup, gaps)?.or_else(|| (p_value < self.threshold).then(|| fault.into()));
        Ok(CalibrationRow {
            scenario: self.setup.name.clone(),
            quantity: labels[0].into(),
            method: labels[1].into(),
            passed: reason.is_none(),
            replications,
            missing: gaps.count,
            p_value: (replications > 0).then_some(p_value),
            histogram: Vec::new(),
            level: None,
            coverage: None,
            coverage_mcse: None,
            reason,
        })
    }

    fn of_ranks(&self, quantity: &str, tally: &RankTally) -> Result<CalibrationRow> {
        let (p_value, departure) = uniformity::test(&tally.histogram);
        let fault = match departure {
            Departure::High => "the posterior lies too high",
            Departure::Low => "the posterior lies too low",
            Departure::Narrow => "the posterior is too narrow",
            Departure::Wide => "the posterior is too wide",
        };
        let row = self.row([quantity, RANKS], tally.histogram.iter().sum(), &tally.gaps, (p_value, fault))?;
        Ok(CalibrationRow { histogram: tally.histogram.into(), ..row })
    }

    /// Where the posterior has atoms, an interval rightly covers more than its level.
    fn of_coverage(&self, labels: [&str; 2], tally: &CoverageTally, has_atoms: bool) -> Result<CalibrationRow> {
        let (level, covered, intervals) = (self.setup.request.level, tally.covered, tally.intervals);
        let (as_few, as_many) =
            (chance_of_at_most(covered, intervals, level), chance_of_at_least(covered, intervals, level));
        let test = match has_atoms || as_few < as_many {
            true => ((2.0 * as_few).min(1.0), "the interval holds the truth too seldom"),
            false => ((2.0 * as_many).min(1.0), "the interval holds the truth too often"),
        };
        let count = (intervals > 0).then_some(intervals as f64);
        Ok(CalibrationRow {
            level: Some(level),
            coverage: count.map(|count| covered as f64 / count),
            coverage_mcse: count.map(|count| (level * (1.0 - level) / count).sqrt()),
            ..self.row(labels, intervals, &tally.gaps, test)?
        })
    }
}

/// For each quantity, its ranks and then its intervals.
pub fn rows<M: Model>(setup: &Setup<M>, tally: &Tally, threshold: f64) -> Result<Vec<CalibrationRow>> {
    let (request, judge, mut rows) = (&setup.request, Judge { setup, threshold }, Vec::new());
    let labels = request.quantities.iter().map(|quantity| quantity.label()).chain([LOG_LIKELIHOOD]);
    for (index, (quantity, ranks)) in labels.zip(&tally.ranks).enumerate() {
        rows.push(judge.of_ranks(quantity, ranks)?);
        for (cell, coverage) in request.cells.iter().zip(&tally.coverages).filter(|(cell, _)| cell.quantity == index) {
            rows.push(judge.of_coverage(
                [quantity, &request.procedures[cell.procedure].label],
                coverage,
                ranks.has_ties,
            )?);
        }
    }
    Ok(rows)
}
