//! One scenario of a calibration: the model, its prior, and how its data come about.

use base::error::{Error, Result};
use base::limits;
use life::data::Conditions;
use life::model::experiment::{Arm, Experiment};
use life::model::observed::Source;
use life::plan::{
    Protocol, {self},
};
use mcmc::sampler::stream::Seed;
use serde_json::Value;

use super::truth::JointPrior;
use crate::analysis::Analysis;
use crate::analysis::dataset::Dataset;
use crate::analysis::question::Question;
use crate::spec::Spec;
use crate::spec::document::Document;
use crate::spec::procedure::Procedure;
use crate::study::scenario;

const DEFAULT_REPLICATIONS: u64 = 1_000;
/// Fewer leave even a grossly wrong posterior within chance.
const LEAST_REPLICATIONS: u64 = 20;
const DEFAULT_CHAINS: usize = 2;
const FIRST_DRAWS: usize = 1_000;
/// The truth is ranked among so many draws, which gives 100 ranks.
pub const RANKED_DRAWS: usize = 99;
/// In a simulated test, its sample and its table.
const BYTES_FOR_A_FAILURE: f64 = 250.0;

pub struct Setup {
    pub name: String,
    pub spec: Spec,
    /// It asks for credible intervals alone.
    pub question: Question,
    pub prior: JointPrior,
    pub design: DataDesign,
    pub replications: u64,
    /// Whether chains that mix slowly are run again for longer, which they are unless their length is stated.
    pub lengthens_chains: bool,
    pub seed: Seed,
}

/// All that a simulated sample takes from the model file.
pub struct DataDesign {
    pub conditions: Conditions,
    pub experiment: Experiment,
    pub group_size: u64,
    /// The data that these were read from, if any.
    pub dataset: Option<Dataset>,
}

impl DataDesign {
    /// The plan that the data followed, or else their pattern of censoring. Their failure times play no other part.
    fn of_data(analysis: &Analysis, spec: &Spec) -> Result<Self> {
        let dataset = Dataset::new(analysis, spec)?;
        let experiment = dataset.experiment().map_err(|missing| {
            Error::input(missing.reason).help("leave out `[data]`, and describe the test under `[plan]`").key("data")
        })?;
        let group_size = dataset.data.group_size.unwrap_or(1);
        Ok(Self {
            conditions: dataset.data.conditions.clone(),
            experiment: experiment.clone(),
            group_size,
            dataset: Some(dataset),
        })
    }

    fn of_plan(spec: &Spec) -> Result<Self> {
        let keys = spec.plan.as_ref().ok_or_else(|| {
            Error::input("there is no plan to simulate").help("add `[plan]` with at least `units`, or data").key("plan")
        })?;
        let (conditions, indices) = scenario::conditions(spec)?;
        let arms = scenario::arms(spec, keys, &indices)?;
        let failures = arms.iter().filter_map(|arm| arm.plan.rule.failures()).fold(0, u64::saturating_add);
        limits::check(failures, limits::ROWS, "simulated failures")
            .and_then(|()| base::memory::check(BYTES_FOR_A_FAILURE * failures as f64, "a simulated test"))
            .map_err(|error| error.key("plan.units"))?;
        Ok(Self {
            conditions,
            experiment: Experiment::Planned(arms),
            group_size: keys.group_size.unwrap_or(1),
            dataset: None,
        })
    }

    /// Empty if there is no plan.
    pub fn arms(&self) -> &[Arm] {
        if let Experiment::Planned(arms) = &self.experiment { arms } else { &[] }
    }

    /// The same binomial test, with this chance of each removal.
    pub fn with_removal_probability(&self, probability: f64) -> Result<Experiment> {
        let arm = |arm: &Arm| {
            let keys = plan::Keys {
                kind: Some(arm.plan.kind.into()),
                units: Some(arm.plan.rule.units()),
                failures: arm.plan.rule.failures(),
                probability: Some(probability),
                ..plan::Keys::default()
            };
            Ok(Arm { plan: Protocol::new(&keys)?, condition: arm.condition })
        };
        self.arms().iter().map(arm).collect::<Result<_>>().map(Experiment::Planned)
    }
}

/// Keeps the credible intervals among the methods, and shortens chains whose size is not stated.
fn narrow_to_calibration(spec: &mut Spec) -> Result<()> {
    let mut credible: Vec<Procedure> = spec.intervals.take().unwrap_or_default();
    credible.retain(Procedure::is_bayesian);
    if credible.is_empty() {
        credible = Procedure::parse_all(&["equal-tailed"], true, &[])?;
    }
    (spec.estimators, spec.intervals) = (Some(Vec::new()), Some(credible));
    if spec.get("sampler.chains").is_none() {
        spec.chains.chains = DEFAULT_CHAINS;
    }
    if spec.get("sampler.draws").is_none() {
        spec.chains.draws = FIRST_DRAWS;
    }
    if spec.chains.chains * spec.chains.draws < RANKED_DRAWS {
        let cause = format!("the truth is ranked among {RANKED_DRAWS} draws, and the chains have fewer");
        return Err(Error::input(cause).key("sampler.draws"));
    }
    Ok(())
}

fn replications(spec: &Spec) -> Result<u64> {
    let count = spec.whole("study.replications").unwrap_or(DEFAULT_REPLICATIONS);
    if count < LEAST_REPLICATIONS {
        return Err(Error::input(format!("a calibration needs at least {LEAST_REPLICATIONS} replications")));
    }
    limits::check(count, limits::REPLICATIONS, "replications").map(|()| count)
}

impl Setup {
    pub fn new(analysis: &Analysis, name: &str, document: Document) -> Result<Self> {
        let has_data = document.get("data").and_then(Value::as_object).is_some_and(|data| !data.is_empty());
        let mut spec = Spec::new(document, &analysis.own_losses)?;
        narrow_to_calibration(&mut spec)?;
        let design = match has_data || !analysis.columns.is_empty() {
            true => DataDesign::of_data(analysis, &spec)?,
            false => DataDesign::of_plan(&spec)?,
        };
        let question = Question::new(&spec, spec.form()?, &design.conditions, None)?;
        if question.parameters().next().is_none() {
            return Err(Error::input("every parameter is fixed, so there is no posterior to check").key("priors"));
        }
        if question.removal_prior.is_some_and(|prior| !prior.is_proper()) {
            let cause = "this prior is improper, so no truth can be drawn from it";
            return Err(Error::input(cause).key("priors.removal_probability"));
        }
        Ok(Self {
            name: name.into(),
            prior: JointPrior::new(&question)?,
            replications: replications(&spec).map_err(|error| error.key("study.replications"))?,
            lengthens_chains: spec.get("sampler.draws").is_none(),
            seed: Seed(spec.whole("study.seed").unwrap_or(spec.chains.seed)).named("calibration").named(name),
            spec,
            question,
            design,
        })
    }
}
