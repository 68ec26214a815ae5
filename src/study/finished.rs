//! A finished study of any kind of model.

use base::json::{FORMAT, json, number};
use base::text::same_label;
use base::warning::Warning;
use mcmc::study::{Finished, FinishedScenario, StudyRow};
use serde::Serialize;

use super::description::Described;
use crate::origin::Origin;

/// What the samples of one scenario were like.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
#[non_exhaustive]
pub struct ScenarioFigures {
    /// The mean time at which a life test ended.
    #[serde(serialize_with = "number")]
    pub duration: Option<f64>,
    /// The Monte Carlo standard error of `duration`.
    pub duration_mcse: Option<f64>,
    /// The mean number of failures in a life test.
    #[serde(serialize_with = "number")]
    pub failures: Option<f64>,
    /// The Monte Carlo standard error of `failures`.
    pub failures_mcse: Option<f64>,
    /// The scenario's name.
    pub scenario: String,
    /// The number of simulated samples.
    pub replications: u64,
    /// The replications whose chains had a split R-hat above 1.05, or a divergence.
    pub unconverged: u64,
}

impl ScenarioFigures {
    fn new(scenario: &FinishedScenario) -> Self {
        let [(duration, duration_mcse), (failures, failures_mcse)] = scenario.sample_figures();
        Self {
            duration,
            duration_mcse,
            failures,
            failures_mcse,
            scenario: scenario.layout.name.clone(),
            replications: scenario.layout.replications,
            unconverged: scenario.unconverged(),
        }
    }
}

/// As `results.json` holds them.
#[derive(Debug, Serialize)]
struct Tables<'a> {
    format: u64,
    scenarios: &'a [ScenarioFigures],
    rows: &'a [StudyRow],
    warnings: &'a [Warning],
}

/// A finished Monte Carlo study.
pub struct Study {
    pub(crate) finished: Finished,
    /// One for each scenario.
    pub(crate) descriptions: Vec<Box<dyn Described>>,
    pub(crate) origin: Origin,
    figures: Vec<ScenarioFigures>,
    warnings: Vec<Warning>,
}

impl std::fmt::Debug for Study {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.tables().fmt(f)
    }
}

impl Study {
    /// `own_warnings` are those of its kind of model.
    pub(crate) fn new(
        finished: Finished,
        descriptions: Vec<Box<dyn Described>>,
        origin: Origin,
        own_warnings: Vec<Warning>,
    ) -> Self {
        let mut warnings = finished.warnings();
        for warning in own_warnings {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        let figures = finished.scenarios.iter().map(ScenarioFigures::new).collect();
        Self { finished, descriptions, origin, figures, warnings }
    }

    fn tables(&self) -> Tables<'_> {
        Tables { format: FORMAT, scenarios: &self.figures, rows: self.rows(), warnings: &self.warnings }
    }

    /// One for each scenario, quantity and method.
    pub fn rows(&self) -> &[StudyRow] {
        &self.finished.rows
    }

    /// Those that were asked for, which the tables and the plots show.
    pub(crate) fn shown_rows(&self) -> impl Iterator<Item = &StudyRow> + Clone {
        self.rows().iter().filter(|row| row.was_asked_for)
    }

    /// The level of the intervals, if it is the same in every scenario.
    pub(crate) fn common_level(&self) -> Option<f64> {
        let first = self.finished.scenarios[0].layout.level;
        self.finished.scenarios.iter().all(|scenario| scenario.layout.level == first).then_some(first)
    }

    /// The first row with these labels. A study with no scenarios has one, called `default`.
    pub fn row(&self, scenario: &str, quantity: &str, method: &str) -> Option<&StudyRow> {
        self.rows().iter().find(|row| {
            row.scenario == scenario && same_label(&row.quantity, quantity) && same_label(&row.method, method)
        })
    }

    /// The replications of each scenario, and for a life test its mean duration and number of failures.
    pub fn scenarios(&self) -> &[ScenarioFigures] {
        &self.figures
    }

    /// What a reader must know before relying on the rows.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The text of `results.json`.
    pub fn to_json(&self) -> String {
        json(&self.tables())
    }
}
