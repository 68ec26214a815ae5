//! Runs the study that a model file describes, whole or in parts.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use base::error::{Error, Result};
use base::json::FORMAT;
use base::progress::Progress;
use base::warning::Warning;
use mcmc::study::checkpoint::Header;
use mcmc::study::{Finished, Replicate, Schedule, Shard};
use mcmc::summary::Loss;

use super::description::{Described, Stated};
use super::finished::Study;
use super::scenario::LifeScenario;
use crate::analysis::{Analysis, warnings};
use crate::bugs::{BugsScenario, self_contained};
use crate::origin::Origin;
use crate::spec::bugs_spec::is_bugs;
use crate::spec::document::Document;
use crate::spec::own_losses::OwnLosses;
use crate::spec::scenarios::{self, in_scenario};

fn scenario_of(
    study: &Document,
    (name, document): (String, Document),
    own_losses: &OwnLosses,
) -> Result<Box<dyn Stated>> {
    let built: Result<Box<dyn Stated>> = match is_bugs(study) {
        true => BugsScenario::new(&name, &document, own_losses).map(|own| Box::new(own) as _),
        false => LifeScenario::new(&name, document, own_losses).map(|own| Box::new(own) as _),
    };
    built.map_err(|error| in_scenario(study, &name, error))
}

fn scenarios_of(study: &Document, own_losses: &OwnLosses) -> Result<Vec<Box<dyn Stated>>> {
    scenarios::expand(study)?.into_iter().map(|scenario| scenario_of(study, scenario, own_losses)).collect()
}

fn schedule_of(scenarios: &[Box<dyn Stated>]) -> Result<Schedule<'_>> {
    Schedule::new(scenarios.iter().map(|own| own.replicate()).collect())
}

/// A study that needs no other file.
fn whole_study(analysis: &Analysis) -> Result<Document> {
    if analysis.is_bugs() { self_contained(analysis) } else { Ok(analysis.document.clone()) }
}

impl Stated for LifeScenario {
    fn replicate(&self) -> &dyn Replicate {
        &self.scenario
    }

    fn first_sample(&self) -> Result<String> {
        self.sample_as_csv()
    }

    fn writes_pdf(&self) -> bool {
        self.spec.report.pdf
    }

    fn try_out(&self, progress: &Progress) -> Result<()> {
        if self.spec.data.is_stated {
            return Err(Error::input("a study simulates its own data").help("leave out `[data]`").key("data"));
        }
        self.scenario.try_out(progress)
    }

    fn warnings(&self) -> Vec<Warning> {
        warnings::about_methods(&self.scenario.request).into_iter().collect()
    }
}

/// One shard of a study. It carries the whole study file, so parts can be merged anywhere.
#[derive(Debug, Clone)]
pub struct Part {
    pub(crate) shard: Shard,
    own_losses: OwnLosses,
}

impl Part {
    /// With a folder, the work is written there as it goes, and whatever is there already is not done again.
    pub(crate) fn new(analysis: &Analysis, (index, count): (u64, u64), folder: Option<&Path>) -> Result<Self> {
        if !(1..=count).contains(&index) {
            let error = Error::input(format!("there is no shard {index} of {count}"));
            return Err(error.help("shards are counted from 1, as in 2/8"));
        }
        let study = &whole_study(analysis)?;
        let scenarios = scenarios_of(study, &analysis.own_losses)?;
        let schedule = schedule_of(&scenarios)?;
        for scenario in &scenarios {
            scenario
                .try_out(&analysis.progress)
                .map_err(|error| in_scenario(study, &scenario.replicate().layout().name, error))?;
        }
        let header = Header { format: FORMAT, shard: (index, count), study: study.clone() };
        let shard = Shard::run(&schedule, header, folder, &analysis.progress)?;
        Ok(Self { shard, own_losses: analysis.own_losses.clone() })
    }

    /// Gives a part that was read from bytes one of the study's own losses, which the bytes hold only the name of.
    pub fn loss(mut self, loss: impl Loss) -> Self {
        self.own_losses.add(Arc::new(loss));
        self
    }

    /// In the format of a checkpoint file.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.shard.to_bytes()
    }

    /// Reads what [`Part::to_bytes`] or `lifetest study --shard` wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Ok(Self { shard: Shard::from_bytes(bytes)?, own_losses: OwnLosses::default() })
    }
}

impl Study {
    pub(crate) fn of_model_file(analysis: &Analysis, folder: Option<&Path>) -> Result<Self> {
        let started = Instant::now();
        let mut study = Self::merge([Part::new(analysis, (1, 1), folder)?])?;
        study.origin.started = started;
        Ok(study)
    }

    /// Joins all the parts of a study, in any order. Refuses parts that are missing, repeated, unfinished or from
    /// another study.
    pub fn merge(parts: impl IntoIterator<Item = Part>) -> Result<Self> {
        let (started, mut shards, mut own_losses) = (Instant::now(), Vec::new(), OwnLosses::default());
        for part in parts {
            part.own_losses.all().iter().for_each(|loss| own_losses.add(loss.clone()));
            shards.push(part.shard);
        }
        let shards = Shard::complete_set(shards)?;
        let scenarios = scenarios_of(&shards[0].header.study, &own_losses)?;
        let finished = Finished::new(&schedule_of(&scenarios)?, shards)?;

        let model_file = own_losses.left_out_of(&finished.header.study);
        let origin = Origin::of_model_file(model_file, scenarios[0].writes_pdf(), started);
        let warnings = scenarios.iter().flat_map(|own| own.warnings()).collect();
        let descriptions = scenarios.into_iter().map(|own| own as Box<dyn Described>).collect();
        Ok(Self::new(finished, descriptions, origin, warnings))
    }
}

impl Analysis {
    fn first_sample(&self) -> Result<String> {
        let study = whole_study(self)?;
        scenario_of(&study, scenarios::expand(&study)?.swap_remove(0), &self.own_losses)?.first_sample()
    }

    /// One sample from `[plan]` and `[truth]`, as CSV that [`fit`](Self::fit) reads. A BUGS model's is JSON.
    pub fn simulate(&self) -> Result<String> {
        self.first_sample().map_err(|error| self.locate(error))
    }

    /// With any BUGS model's files written into it, for the Python package to send to a worker.
    #[doc(hidden)]
    pub fn study_as_json(&self) -> Result<String> {
        whole_study(self).map(|study| base::json::json(&study))
    }

    /// Runs a Monte Carlo study on all cores, in memory.
    pub fn study(&self) -> Result<Study> {
        Study::of_model_file(self, None).map_err(|error| self.locate(error))
    }

    /// Runs part `index` of `count` of a study, counted from 1. [`Study::merge`] joins the parts.
    pub fn study_shard(&self, index: u64, count: u64) -> Result<Part> {
        Part::new(self, (index, count), None).map_err(|error| self.locate(error))
    }
}
