//! Simulation-based calibration (Talts et al., 2018). With the truth drawn from a proper prior, every posterior exists,
//! the truth's rank among its draws is uniform, and every credible interval has its stated coverage.

mod replication;
pub mod results;
mod setup;
#[cfg(test)]
mod sweep;
mod tally;
mod truth;
pub mod uniformity;

use std::time::Instant;

use base::error::{Error, Result};
use base::json::json;
use base::text::{counted, quoted};
use base::warning::{Concern, Warning};
use life::data::LifeData;
use replication::Replication;
use results::{CalibrationRow, CalibrationScenario};
use serde::Serialize;
use setup::Setup;
use tally::Tally;

use crate::analysis::{Analysis, dataset};
use crate::io::data_writer::Written;
use crate::spec::document::FORMAT;
use crate::spec::scenarios;

/// The most that a right posterior fails by chance, over all the checks of a run.
pub const FALSE_ALARM: f64 = 0.01;

#[derive(Debug, Serialize)]
struct Tables {
    format: u64,
    calibrated: bool,
    threshold: f64,
    scenarios: Vec<CalibrationScenario>,
    rows: Vec<CalibrationRow>,
    warnings: Vec<Warning>,
}

/// A finished check of a model's posterior against truths drawn from its priors.
pub struct Calibration {
    pub(crate) analysis: Analysis,
    pub(crate) setups: Vec<Setup>,
    tables: Tables,
    /// The first sample that was refused, as CSV, if it came from a plan.
    pub(crate) refused_sample: Option<String>,
    pub(crate) started: Instant,
}

impl std::fmt::Debug for Calibration {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.tables.fmt(f)
    }
}

fn warnings(scenarios: &[CalibrationScenario]) -> Vec<Warning> {
    let replications = |count: fn(&CalibrationScenario) -> u64| {
        let total: u64 = scenarios.iter().map(count).sum();
        (total > 0).then(|| counted(total as f64, "replication"))
    };
    let unconverged = replications(|scenario| scenario.unconverged).map(|count| {
        let message = format!("in {count} the chains mixed too slowly, which piles ranks at the ends; take more draws");
        Warning::new(Concern::NotConverged, message)
    });
    let out_of_range = replications(|scenario| scenario.out_of_range).map(|count| {
        Warning::new(
            Concern::MissingValues,
            format!("the checks leave out {count} with times too large or small to hold"),
        )
    });
    unconverged.into_iter().chain(out_of_range).collect()
}

fn first_refused_sample(setup: &Setup, tally: &Tally) -> Option<String> {
    let (number, _) = tally.refused.first.as_ref().filter(|_| !setup.design.arms().is_empty())?;
    let outcomes = Replication::new(setup, *number).ok()?.simulated.outcomes;
    let rows = setup.design.arms().iter().zip(&outcomes).flat_map(|(arm, outcome)| outcome.observations(arm.condition));
    let data = dataset::from_rows(rows.collect(), &setup.design.conditions, &outcomes).ok()?;
    Some(Written::new(&LifeData { group_size: Some(setup.design.group_size), ..data }).csv())
}

fn in_scenario(name: &str, is_alone: bool, error: Error) -> Error {
    if is_alone { error } else { error.at(format!("scenario {}", quoted(name))) }
}

impl Calibration {
    fn setups(analysis: &Analysis) -> Result<Vec<Setup>> {
        let documents = scenarios::expand(&analysis.document)?;
        let is_alone = documents.len() == 1;
        let setup = |(name, document): (String, _)| {
            Setup::new(analysis, &name, document).map_err(|error| in_scenario(&name, is_alone, error))
        };
        documents.into_iter().map(setup).collect()
    }

    fn run(analysis: &Analysis, setups: Vec<Setup>) -> Result<Self> {
        let (started, progress) = (Instant::now(), &analysis.progress);
        progress.begin(setups.iter().map(|setup| setup.replications as usize).sum());
        let tally = |setup: &Setup| {
            Tally::new(setup, progress).map_err(|error| in_scenario(&setup.name, setups.len() == 1, error))
        };
        let tallies: Vec<Tally> = setups.iter().map(tally).collect::<Result<_>>()?;

        let checks: usize = tallies.iter().map(|tally| tally.ranks.len() + tally.coverages.len()).sum();
        let (threshold, mut scenarios, mut rows) = (FALSE_ALARM / checks as f64, Vec::new(), Vec::new());
        for (setup, tally) in setups.iter().zip(&tallies) {
            scenarios.push(results::scenario(setup, tally)?);
            rows.extend(results::rows(setup, tally, threshold)?);
        }
        let calibrated = rows.iter().all(|row| row.passed) && scenarios.iter().all(|scenario| scenario.refused == 0);
        let tables = Tables { format: FORMAT, calibrated, threshold, warnings: warnings(&scenarios), scenarios, rows };
        let refused_sample = setups.iter().zip(&tallies).find_map(|(setup, tally)| first_refused_sample(setup, tally));
        Ok(Self { analysis: analysis.clone(), setups, tables, refused_sample, started })
    }

    /// Whether every posterior was given and every check passed. A right one fails in at most 1% of runs.
    pub fn is_calibrated(&self) -> bool {
        self.tables.calibrated
    }

    /// The p-value below which a check fails: 1% over the number of checks.
    pub fn threshold(&self) -> f64 {
        self.tables.threshold
    }

    /// One for each scenario, quantity and check.
    pub fn rows(&self) -> &[CalibrationRow] {
        &self.tables.rows
    }

    /// The fits that were refused or left out in each scenario.
    pub fn scenarios(&self) -> &[CalibrationScenario] {
        &self.tables.scenarios
    }

    /// What a reader must know before relying on the rows.
    pub fn warnings(&self) -> &[Warning] {
        &self.tables.warnings
    }

    /// The text of `results.json`.
    pub fn to_json(&self) -> String {
        json(&self.tables)
    }
}

impl Analysis {
    /// Checks the posterior by simulation: draws truths from the priors, which must be proper, simulates the plan or
    /// the data's own censoring, and tests the ranks of the truths and the coverage of the credible intervals.
    ///
    /// ```
    /// use lifetest::Analysis;
    ///
    /// let model = Analysis::new("exponential").prior("rate", "gamma(4, 400)").set("plan.units", 10);
    /// assert!(model.set("study.replications", 100).calibrate()?.is_calibrated());
    /// # Ok::<(), lifetest::Error>(())
    /// ```
    pub fn calibrate(&self) -> Result<Calibration> {
        let calibration = Calibration::setups(self).and_then(|setups| Calibration::run(self, setups));
        calibration.map_err(|error| self.locate(error))
    }
}
