//! Designing a test before it is run. Each search proposes plans, and all of them are assessed in one way.

mod assess;
mod check;
mod criterion;
mod demonstration;
mod exact;
mod guesses;
mod order_statistics;
pub mod results;
mod schemes;
mod setup;
mod simulated;
mod sizing;
mod stress;

use std::time::Instant;

use base::error::{Error, Result, nearest};
use base::json::json;
use base::text::quoted;
use base::warning::Warning;
use results::{Findings, Precision, TestPlan};
use setup::Setup;

use crate::analysis::Analysis;
use crate::spec::document::Document;

type Search = fn(&Setup) -> Result<Findings>;

const SEARCHES: [(&str, Search); 4] = [
    ("removals", schemes::find),
    ("units", sizing::find_units),
    ("time-limit", sizing::find_time),
    ("conditions", stress::find),
];

/// A plan for a test, with its alternatives. Its `Display` is the summary that the command prints.
pub struct Design {
    pub(crate) asked: Document,
    /// The same with the chosen plan in place.
    pub(crate) chosen: Setup,
    pub(crate) findings: Findings,
    pub(crate) started: Instant,
}

impl std::fmt::Debug for Design {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.findings.fmt(f)
    }
}

/// What is to be found. A goal with one key of the plan left open needs no `find`.
fn wanted(setup: &Setup) -> Option<String> {
    let (spec, keys) = (&setup.spec, setup.keys());
    let has_goal = spec.design.has_goal();
    let implied = match (keys.units.is_some() || keys.removals.is_some(), keys.time_limit) {
        _ if !matches!(spec.design.stress, Ok(None)) => Some("conditions"),
        (false, _) if has_goal => Some("units"),
        (true, None) if has_goal && keys.failures.is_none() && (keys.kind.is_none() || keys.takes("time_limit")) => {
            Some("time-limit")
        }
        _ => None,
    };
    spec.design.find.clone().or(implied.map(String::from))
}

impl Design {
    fn new(analysis: &Analysis) -> Result<Self> {
        let (started, setup) = (Instant::now(), Setup::new(analysis)?);
        let find = wanted(&setup);
        let unknown = |name: &str| {
            Error::input(format!("{} cannot be found", quoted(name))).help(nearest(name, SEARCHES.map(|known| known.0)))
        };
        let search = find
            .as_deref()
            .map(|name| SEARCHES.iter().find(|known| known.0 == name).ok_or_else(|| unknown(name).key("design.find")));
        let search = search.transpose()?.map_or(assess::as_it_stands as Search, |known| known.1);
        let is_demonstration = setup.spec.design.demonstrate.is_some();
        let mut findings =
            if is_demonstration { demonstration::find(&setup, find.as_deref())? } else { search(&setup)? };
        let chosen = setup.with_plan(findings.design.keys.clone())?;
        if !is_demonstration {
            check::add_to(&mut findings, &chosen)?;
        }
        Ok(Self { asked: analysis.document.clone(), chosen, findings, started })
    }

    /// The chosen plan.
    pub fn plan(&self) -> &TestPlan {
        &self.findings.design
    }

    /// The next best plans, and the usual ones.
    pub fn alternatives(&self) -> &[TestPlan] {
        &self.findings.alternatives
    }

    /// The precision of each quantity under the chosen plan.
    pub fn precision(&self) -> &[Precision] {
        &self.findings.design.precision
    }

    /// The answer, in plain sentences.
    pub fn summary(&self) -> &[String] {
        &self.findings.summary
    }

    /// Whatever bears on whether the design can be relied on.
    pub fn warnings(&self) -> &[Warning] {
        &self.findings.warnings
    }

    /// The content of `results.json`.
    pub fn to_json(&self) -> String {
        json(&self.findings)
    }
}

impl Analysis {
    /// Assesses the plan under the planning values of `truth`, or finds the plan that the keys of `design` ask for.
    pub fn design(&self) -> Result<Design> {
        Design::new(self).map_err(|error| self.locate(error))
    }
}
