//! Monte Carlo studies of a user's model.

use std::path::Path;
use std::time::Instant;

use base::error::{Error, Result};
use base::json::FORMAT;
use base::progress::Progress;
use base::text::quoted;
use mcmc::model::Model;
use mcmc::own::{OwnModel, UserModel};
use mcmc::request::Purpose;
use mcmc::sampler::stream::Seed;
use mcmc::study::checkpoint::Header;
use mcmc::study::{self, Finished, Layout, Replicate, Schedule, Shard};
use render::latex::text;
use serde_json::json;

use super::builder::ModelAnalysis;
use super::request::{self, OwnRequest};
use crate::origin::Origin;
use crate::report::general::prose;
use crate::spec::OwnSpec;
use crate::study::{Described, Study};

/// The chains of a replication are shorter than those of a fit, unless their length is stated.
pub const STUDY_DRAWS: usize = 1_000;

/// One setting of a [`study`](ModelAnalysis::study): a model, which holds the size of its samples, and a truth.
#[derive(Debug)]
pub struct Scenario<'a, M> {
    name: String,
    model: &'a M,
    truth: Option<Vec<f64>>,
}

impl<'a, M: UserModel> Scenario<'a, M> {
    /// Its parameters are drawn from the prior for each sample, unless a [`truth`](Self::truth) is given.
    pub fn new(name: impl Into<String>, model: &'a M) -> Self {
        Self { name: name.into(), model, truth: None }
    }

    /// The true values of the parameters, in the order of the model's variables.
    pub fn truth(self, values: impl IntoIterator<Item = f64>) -> Self {
        Self { truth: Some(values.into_iter().collect()), ..self }
    }

    fn prepared(&self, analysis: &ModelAnalysis, spec: &OwnSpec) -> Result<study::Scenario<OwnModel<'a, M>>> {
        let (fitted, truth) = (OwnModel::new(self.model)?, OwnModel::new(self.model)?.with_truth(self.truth.clone())?);
        let request = request::read(spec, analysis.quantities_of(&fitted))?;
        let mut settings = spec.sampler.settings(&analysis.keys.progress);
        settings.chains.draws = spec.sampler.stated.draws.unwrap_or(STUDY_DRAWS);
        let scenario = study::Scenario {
            true_quantities: request.quantities.iter().cloned().map(Some).collect(),
            layout: Layout::new(&self.name, &request, study::replications(spec.sampler.stated.replications)?),
            seed: Seed(spec.sampler.study_seed).named(&self.name),
            fitted,
            truth,
            request,
            settings,
        };
        scenario.try_out(&analysis.keys.progress)?;
        Ok(scenario)
    }
}

struct Description {
    truth: String,
    request: OwnRequest,
}

impl Described for Description {
    fn settings(&self) -> Vec<(&'static str, String)> {
        vec![("truth", self.truth.clone())]
    }

    fn journal_settings(&self) -> Vec<(String, String)> {
        vec![("Truth".into(), text(&self.truth))]
    }

    fn symbol(&self, quantity: &str) -> String {
        text(quantity)
    }

    fn procedures(&self, purpose: Purpose) -> Option<String> {
        prose::procedures(&self.request, purpose)
    }
}

/// Code cannot be stored, so a checkpoint knows it by what it gives for the first sample.
fn signature(scenario: &dyn Replicate, progress: &Progress) -> Result<String> {
    let bytes: Vec<u8> = scenario.run(0..1, progress)?.iter().flat_map(|value| value.to_le_bytes()).collect();
    Ok(format!("{:016x}", xxhash_rust::xxh3::xxh3_64(&bytes)))
}

impl ModelAnalysis {
    /// With a folder, the work is written there as it goes, and whatever is there already is not done again.
    pub(crate) fn run_study<M: UserModel>(&self, stated: &[Scenario<M>], folder: Option<&Path>) -> Result<Study> {
        let (started, spec, progress) = (Instant::now(), self.spec()?, &self.keys.progress);
        if stated.is_empty() {
            return Err(Error::input("a study needs a scenario"));
        }
        let (mut scenarios, mut signatures) = (Vec::new(), serde_json::Map::new());
        for own in stated {
            let in_scenario = |error: Error| error.at(format!("scenario {}", quoted(&own.name)));
            let scenario = own.prepared(self, &spec).map_err(in_scenario)?;
            if signatures
                .insert(own.name.clone(), json!(signature(&scenario, progress).map_err(in_scenario)?))
                .is_some()
            {
                return Err(Error::input(format!("two scenarios are called {}", quoted(&own.name))));
            }
            scenarios.push(scenario);
        }
        let mut header = Header { format: FORMAT, shard: (1, 1), study: self.keys.document.clone() };
        header.study.insert("model_in_rust".into(), signatures.into());
        let schedule = Schedule::new(scenarios.iter().map(|own| own as &dyn Replicate).collect())?;
        let finished = Finished::new(&schedule, vec![Shard::run(&schedule, header, folder, progress)?])?;

        let mut descriptions: Vec<Box<dyn Described>> = Vec::new();
        for (own, scenario) in stated.iter().zip(scenarios) {
            let values = own.truth.as_ref().map(|theta| scenario.fitted.parameters().describe(theta));
            let truth = values.unwrap_or("drawn from the prior".into());
            descriptions.push(Box::new(Description { truth, request: scenario.request }));
        }
        Ok(Study::new(finished, descriptions, Origin::of_own_model(&spec, started), Vec::new()))
    }

    /// Runs a Monte Carlo study on all cores, in memory. The model must [`simulate`](crate::Model::simulate).
    ///
    /// Each chain has 1,000 draws, unless [`chains`](Self::chains) says otherwise.
    pub fn study<M: UserModel>(&self, scenarios: &[Scenario<M>]) -> Result<Study> {
        self.run_study(scenarios, None)
    }
}
