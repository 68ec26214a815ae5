//! A finished calibration of any kind of model.

use base::json::json;
use base::warning::Warning;
use mcmc::calibration::{CalibrationRow, CalibrationScenario, Verdict};

use crate::analysis::dataset::Dataset;
use crate::origin::Origin;

/// A finished check of a model's posterior against truths drawn from its priors.
pub struct Calibration {
    pub(crate) verdict: Verdict,
    pub(crate) origin: Origin,
    /// For each scenario, what was checked.
    pub(crate) facts: Vec<Vec<(String, String)>>,
    /// The life data whose censoring was simulated, if any.
    pub(crate) dataset: Option<Dataset>,
    /// The first sample that was refused, as CSV, if it came from a plan.
    pub(crate) refused_sample: Option<String>,
}

impl std::fmt::Debug for Calibration {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.verdict.fmt(f)
    }
}

impl Calibration {
    /// Whether every posterior was given and every check passed. A right one fails in at most 1% of runs.
    pub fn is_calibrated(&self) -> bool {
        self.verdict.calibrated
    }

    /// The p-value below which a check fails: 1% over the number of checks.
    pub fn threshold(&self) -> f64 {
        self.verdict.threshold
    }

    /// One for each scenario, quantity and check.
    pub fn rows(&self) -> &[CalibrationRow] {
        &self.verdict.rows
    }

    /// The fits that were refused or left out in each scenario.
    pub fn scenarios(&self) -> &[CalibrationScenario] {
        &self.verdict.scenarios
    }

    /// What a reader must know before relying on the rows.
    pub fn warnings(&self) -> &[Warning] {
        &self.verdict.warnings
    }

    /// The text of `results.json`.
    pub fn to_json(&self) -> String {
        json(&self.verdict)
    }
}
