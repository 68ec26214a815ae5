//! What a design finds.

use base::json::{FORMAT, number};
use base::warning::Warning;
use serde::Serialize;

use crate::analysis::results::Covariance;
use crate::spec::document::Document;

/// One plan, and what to expect of it. What does not apply is `None` or empty.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct TestPlan {
    /// Its part in the comparison, such as `best` or `last`.
    pub name: String,
    /// The units, or groups, under all conditions together.
    pub units: u64,
    /// The units withdrawn at each failure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub removals: Option<Vec<u64>>,
    /// The time limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_limit: Option<f64>,
    /// The covariates' values under each condition.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) conditions: Vec<Document>,
    /// The share of the units under each condition.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shares: Vec<f64>,
    /// The value of the criterion; smaller is better.
    #[serde(serialize_with = "number", skip_serializing_if = "Option::is_none")]
    pub criterion: Option<f64>,
    /// Its Monte Carlo standard error, if it was simulated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub criterion_mcse: Option<f64>,
    /// The chosen plan's criterion over this one's; for a determinant, the root for one parameter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub efficiency: Option<f64>,
    /// The expected duration. With several conditions, the longest of theirs.
    #[serde(serialize_with = "number", skip_serializing_if = "Option::is_none")]
    pub duration: Option<f64>,
    /// Its Monte Carlo standard error, if it was simulated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub duration_mcse: Option<f64>,
    /// The expected number of failures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failures: Option<f64>,
    /// Its Monte Carlo standard error, if it was simulated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failures_mcse: Option<f64>,
    /// The same under each condition.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub failures_by_condition: Vec<f64>,
    /// The most failures with which a demonstration passes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub allowed_failures: Option<u64>,
    /// The confidence, or posterior probability, that a pass then gives the claim.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<f64>,
    /// The chance that a demonstration passes, under the planning values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chance_of_passing: Option<f64>,
    /// The precision of each quantity.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub precision: Vec<Precision>,
    /// The expected information on the unknown parameters.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub information: Option<Covariance>,
    /// The section `[plan]` that runs it.
    #[serde(rename = "plan")]
    pub(crate) keys: Document,
}

impl TestPlan {
    /// Among the positive quantities.
    pub(crate) fn widest_factor(&self) -> Option<f64> {
        self.precision.iter().filter(|row| row.is_factor).map(|row| row.margin).reduce(f64::max)
    }

    /// A numeric covariate's value under each condition.
    pub fn levels(&self, covariate: &str) -> Vec<f64> {
        self.conditions.iter().filter_map(|condition| condition.get(covariate)?.as_f64()).collect()
    }
}

/// How well a plan estimates one quantity.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Precision {
    /// Its label.
    pub quantity: String,
    /// Its mean under the planning values.
    pub value: f64,
    /// The large-sample standard error of its estimate.
    pub standard_error: f64,
    /// Whether the margins are factors, as for a positive quantity, or distances.
    pub is_factor: bool,
    /// From the estimate to the end of its interval, by the large-sample formula.
    pub margin: f64,
    /// The margin that held the truth as often in simulated tests.
    #[serde(serialize_with = "number", skip_serializing_if = "Option::is_none")]
    pub simulated_margin: Option<f64>,
}

/// A line or some points of the design's plot.
#[derive(Clone, Debug)]
pub struct Trace {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

#[derive(Clone, Debug, Default)]
pub struct Chart {
    pub name: &'static str,
    pub title: String,
    pub axes: [String; 2],
    pub lines: Vec<Trace>,
    pub marks: Vec<Trace>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Findings {
    format: u64,
    pub summary: Vec<String>,
    /// How the plan was found.
    pub method: &'static str,
    pub design: TestPlan,
    pub alternatives: Vec<TestPlan>,
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    pub chart: Option<Chart>,
}

impl Findings {
    pub fn new(method: &'static str, summary: Vec<String>, design: TestPlan, alternatives: Vec<TestPlan>) -> Self {
        Self { format: FORMAT, summary, method, design, alternatives, warnings: Vec::new(), chart: None }
    }
}
