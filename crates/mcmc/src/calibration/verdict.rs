//! All the checks of a calibration, judged together.

use base::error::Result;
use base::json::FORMAT;
use base::text::counted;
use base::warning::{Concern, Warning};
use serde::Serialize;

use super::results::{self, CalibrationRow, CalibrationScenario};
use super::setup::Setup;
use super::tally::Tally;
use crate::model::Model;

/// The most that a right posterior fails by chance, over all the checks of a run.
pub const FALSE_ALARM: f64 = 0.01;

/// As `results.json` holds it.
#[derive(Debug, Serialize)]
pub struct Verdict {
    format: u64,
    pub calibrated: bool,
    pub threshold: f64,
    pub scenarios: Vec<CalibrationScenario>,
    pub rows: Vec<CalibrationRow>,
    pub warnings: Vec<Warning>,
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
            format!("the checks leave out {count} with values too large or small to hold"),
        )
    });
    unconverged.into_iter().chain(out_of_range).collect()
}

impl Verdict {
    /// From each scenario and its tally.
    pub fn new<M: Model>(setups: &[Setup<M>], tallies: &[Tally]) -> Result<Self> {
        let checks: usize = tallies.iter().map(|tally| tally.ranks.len() + tally.coverages.len()).sum();
        let threshold = FALSE_ALARM / checks as f64;
        let (mut scenarios, mut rows) = (Vec::new(), Vec::new());
        for (setup, tally) in setups.iter().zip(tallies) {
            scenarios.push(results::scenario(setup, tally)?);
            rows.extend(results::rows(setup, tally, threshold)?);
        }
        let calibrated = rows.iter().all(|row| row.passed) && scenarios.iter().all(|scenario| scenario.refused == 0);
        Ok(Self { format: FORMAT, calibrated, threshold, warnings: warnings(&scenarios), scenarios, rows })
    }
}
