//! One scenario of a study of a BUGS model.

use base::error::Result;
use base::progress::Progress;
use base::text::{brief, listed};
use graph::data::{DataSet, json};
use graph::model::{GraphModel, Selection, Simulator};
use mcmc::model::Model;
use mcmc::request::Purpose;
use mcmc::sampler::stream::Seed;
use mcmc::study::{self, Layout, Replicate, Scenario};
use render::latex::text;

use super::inputs::Inputs;
use crate::analysis::Analysis;
use crate::own::{OwnRequest, STUDY_DRAWS, read_request};
use crate::report::general::prose;
use crate::spec::bugs_spec::BugsSpec;
use crate::spec::document::Document;
use crate::spec::own_losses::OwnLosses;
use crate::study::{Described, Stated};

/// A longer array is studied only if it is asked for.
const LONGEST_ARRAY: usize = 10;

/// A model that can simulate, with what is asked of it and the arrays that it simulates.
pub struct Simulating {
    pub model: GraphModel,
    pub request: OwnRequest,
    pub responses: String,
}

impl Simulating {
    fn build(spec: &BugsSpec, inputs: &Inputs, truth: &DataSet) -> Result<Self> {
        let progress = Progress::new();
        let source = inputs.source(spec, false, &progress)?;
        let simulator = Simulator::new(&source, spec.responses.as_deref(), truth, &progress)?;
        let (generative, responses) = (&simulator.generative, simulator.response_arrays());
        spec.preferences.check(&generative.network)?;
        let mut reported = match &spec.quantities {
            Some(labels) => {
                Selection::named(&generative.network, labels).map_err(|error| error.key("report.quantities"))?
            }
            None => Selection::usual(generative, LONGEST_ARRAY),
        };
        let mut parameters = Selection::stochastic(&generative.network, |_| true);
        parameters.retain(|element| !responses.contains(&element.array));
        reported.elements.retain(|element| spec.quantities.is_some() || !responses.contains(&element.array));
        if reported.elements.is_empty() {
            let error = base::error::Error::input("every array is long, so none is studied unless it is asked for");
            return Err(error.help("name some with `--quantity`").key("report.quantities"));
        }
        let names: Vec<&str> = responses.iter().map(|name| source.program.text(*name)).collect();
        let (responses, columns) = (listed(&names), reported.columns(generative, &parameters));
        let model = GraphModel::new(source, columns).simulating(simulator, inputs.inits.clone())?;
        Ok(Self { request: read_request(&spec.general, model.quantities(&reported.elements))?, model, responses })
    }

    /// The spec must name no file.
    pub fn new(spec: &BugsSpec, truth: &DataSet) -> Result<Self> {
        let inputs = Inputs::read(&Analysis::default(), spec)?;
        Self::build(spec, &inputs, truth)
    }
}

pub struct BugsScenario {
    scenario: Scenario<GraphModel>,
    truth: String,
    responses: String,
    pdf: bool,
}

fn describe(truth: &DataSet) -> String {
    let entry = |(name, numbers): &(String, graph::data::Numbers)| {
        let values: Vec<String> = numbers.values.iter().map(|value| brief(*value)).collect();
        if values.len() == 1 { format!("{name} = {}", values[0]) } else { format!("{name} = ({})", values.join(", ")) }
    };
    let stated: Vec<String> = truth.arrays.iter().map(entry).collect();
    if stated.is_empty() { "drawn from the prior".into() } else { stated.join(", ") }
}

impl BugsScenario {
    pub fn new(name: &str, document: &Document, own_losses: &OwnLosses) -> Result<Self> {
        let spec = BugsSpec::new(document, own_losses)?;
        let (truth, sampler) =
            (json::of_table(&spec.truth).map_err(|error| error.key("truth"))?, &spec.general.sampler);
        let Simulating { model, request, responses } = Simulating::new(&spec, &truth)?;
        let mut settings = sampler.settings(&Progress::new());
        settings.chains.draws = sampler.stated.draws.unwrap_or(STUDY_DRAWS);
        let scenario = Scenario {
            true_quantities: request.quantities.iter().cloned().map(Some).collect(),
            layout: Layout::new(name, &request, study::replications(sampler.stated.replications)?),
            seed: Seed(sampler.study_seed).named(name),
            truth: Simulating::new(&spec, &truth)?.model,
            fitted: model,
            request,
            settings,
        };
        Ok(Self { scenario, truth: describe(&truth), responses, pdf: spec.general.report.pdf })
    }
}

impl Stated for BugsScenario {
    fn replicate(&self) -> &dyn Replicate {
        &self.scenario
    }

    fn first_sample(&self) -> Result<String> {
        let Scenario { truth, seed, .. } = &self.scenario;
        Ok(json::write(&truth.sample_data(&truth.draw_truth(&mut seed.child(0).stream())?)?))
    }

    fn writes_pdf(&self) -> bool {
        self.pdf
    }
}

impl Described for BugsScenario {
    fn settings(&self) -> Vec<(&'static str, String)> {
        vec![("truth", self.truth.clone()), ("simulated", self.responses.clone())]
    }

    fn journal_settings(&self) -> Vec<(String, String)> {
        vec![("Truth".into(), text(&self.truth))]
    }

    fn symbol(&self, quantity: &str) -> String {
        text(quantity)
    }

    fn procedures(&self, purpose: Purpose) -> Option<String> {
        prose::procedures(&self.scenario.request, purpose)
    }
}
