//! One scenario of a study: draws a truth and a sample, and puts them through the same code as a fit.

use base::error::{Answer, Error, Result};
use base::limits;
use base::progress::Progress;
use life::data::{Conditions, Level, LevelRows, Terms};
use life::family::{Parameter, Role};
use life::model::experiment::{Arm, Experiment, Simulated};
use life::model::observed::Observed;
use life::model::{Estimand, LifeModel, priors};
use life::plan::{
    Protocol, {self},
};
use life::prior::PriorForm;
use life_fit::density::Refusal;
use mcmc::sampler::stream::Seed;
use mcmc::sampler::{Chains, Discrete, Draws, Stream, diagnostics};
use mcmc::summary::finding::Finding;
use serde_json::Value;

use crate::analysis::question::{Question, by_parameter};
use crate::analysis::{bayes_answers, classical_answers};
use crate::spec::document::Document;
use crate::spec::own_losses::OwnLosses;
use crate::spec::{
    Spec, {self},
};
use crate::study::truth::OtherTruth;

/// In a simulated test, its sample and its table.
const BYTES_FOR_A_FAILURE: f64 = 250.0;
/// A record starts with the test's duration, its failures, and 1 if its chains disagreed.
/// The truth of each quantity follows, and then one value for each estimate and two for each interval.
pub const DURATION: usize = 0;
pub const FAILURES: usize = 1;
pub const UNCONVERGED: usize = 2;
pub const FIRST_TRUTH: usize = 3;
pub const DEFAULT_REPLICATIONS: u64 = 1_000;

pub struct Scenario {
    pub name: String,
    pub spec: Spec,
    pub question: Question,
    pub plan: Protocol,
    pub conditions: Conditions,
    pub truth: Vec<PriorForm>,
    pub replications: u64,
    /// Where each cell starts in a record, and last, the record's length.
    pub offsets: Vec<usize>,
    pub other_truth: Option<OtherTruth>,
    experiment: Experiment,
    seed: Seed,
}

/// The labels in brackets under `[truth]`, or the keys of a table of families.
fn implied_labels(spec: &Spec) -> Vec<String> {
    let bracketed = spec
        .truth
        .iter()
        .filter(|(name, _)| !name.starts_with("sd["))
        .filter_map(|(name, _)| Some(name.strip_suffix(']')?.rsplit_once('[')?.1));
    let mut labels: Vec<String> =
        bracketed.map(|labels| base::text::unquoted(base::text::items(labels)[0]).into()).collect();
    labels.extend(spec.structure.forms.iter().map(|(label, _)| label.clone()));
    labels.sort();
    labels.dedup();
    labels
}

fn causes(spec: &Spec) -> Result<Vec<String>> {
    let is_only_label =
        spec.structure.terms.by.is_none() && spec.whole("model.components").is_none_or(|count| count == 1);
    let is_wanted = spec.get("data.cause").is_some()
        || (is_only_label
            && !implied_labels(spec).is_empty()
            && spec.structure.terms.list.is_empty()
            && spec.form()?.components == 1);
    let mut causes = match spec.texts("model.causes") {
        Some(causes) => causes,
        None if is_wanted && spec.structure.terms.by.is_none() => implied_labels(spec),
        None => Vec::new(),
    };
    causes.sort();
    causes.dedup();
    if is_wanted && causes.is_empty() {
        return Err(Error::input("a simulation needs the names of the causes")
            .help("list them, as in `causes = [\"surge\", \"wear\"]`")
            .key("model.causes"));
    }
    limits::check(causes.len() as u64, limits::CAUSES, "causes").map(|()| causes)
}

/// The conditions that the plan is run under, and the index of each as it was stated.
pub fn conditions(spec: &Spec) -> Result<(Conditions, Vec<u32>)> {
    let columns = Terms { columns: spec.data_covariates(), ..Terms::default() };
    let mut conditions = Conditions { names: columns.columns.clone(), rows: Default::default(), causes: causes(spec)? };
    match spec.get("plan.conditions").and_then(Value::as_array).filter(|rows| !rows.is_empty()) {
        Some(stated) => {
            let is_covariate = |(name, _): &(String, Level)| name != "units" || columns.columns.contains(name);
            let rows = stated
                .iter()
                .map(|row| columns.levels(&spec::levels(row).into_iter().filter(is_covariate).collect::<Vec<_>>()));
            conditions.rows = rows.collect::<Result<LevelRows>>().map_err(|error| error.key("plan.conditions"))?.into();
        }
        None if columns.is_empty() => return Ok((conditions, vec![0])),
        None if columns.columns.len() == 1 && spec.structure.terms.by.is_some() && !implied_labels(spec).is_empty() => {
            conditions.rows =
                implied_labels(spec).iter().map(|label| [Level::as_written(label)]).collect::<LevelRows>().into();
        }
        None => {
            let help =
                "list the conditions that the plan is run under, as in `conditions = [{ kv = 30 }, { kv = 35 }]`";
            return Err(Error::input("covariates need values to be simulated at").help(help).key("plan.conditions"));
        }
    }
    let indices = conditions.sort();
    Ok((conditions, indices))
}

pub fn truth(model: &LifeModel, known: &[Option<f64>], stated: Vec<Option<PriorForm>>) -> Result<Vec<PriorForm>> {
    let one = |(index, stated): (usize, Option<PriorForm>)| {
        let parameter = &model.parameters[index];
        let checked = match stated.or(known[index].map(PriorForm::Fixed)) {
            _ if parameter.role == Role::Effect => Ok(PriorForm::Fixed(0.0)),
            Some(PriorForm::Fixed(value)) => priors::check_value(parameter, value).map(|()| PriorForm::Fixed(value)),
            Some(PriorForm::Density(density)) if density.is_proper() => {
                priors::check_density(parameter.range, &density).map(|()| PriorForm::Density(density))
            }
            Some(PriorForm::Discrete { values, weights }) => values
                .iter()
                .try_for_each(|value| priors::check_value(parameter, *value))
                .map(|()| PriorForm::Discrete { values, weights }),
            Some(_) => Err(Error::input("the truth must be a number, or a proper prior to draw it from")),
            None => Err(Error::input("the parameter has no true value")
                .help("give a number, or a prior to draw it from, under `[truth]`")),
        };
        checked.map_err(|error| error.key(format!("truth.{}", parameter.name)))
    };
    stated.into_iter().enumerate().map(one).collect()
}

/// Split R-hat without ranks, which costs a small part of the draws themselves.
fn chains_disagree(draws: &Draws) -> bool {
    let halves = 2 * draws.chains;
    draws.divergences() > 0
        || draws.columns.iter().any(|column| diagnostics::rhat(column, halves).is_some_and(|rhat| rhat > 1.05))
}

/// The plan under each condition, which may have its own `units`.
pub fn arms(spec: &Spec, keys: &plan::Keys, conditions: &[u32]) -> Result<Vec<Arm>> {
    let stated = spec.get("plan.conditions").filter(|_| spec.data_covariates().iter().all(|name| name != "units"));
    let arm = |(number, condition): (usize, &u32)| {
        let malformed =
            || Error::input("a condition's `units` must be a whole number of at least 1").key("plan.conditions");
        let own = stated
            .and_then(|rows| rows[number].get("units"))
            .map(|units| spec::keys::whole(units).filter(|units| *units > 0).ok_or_else(malformed));
        Ok(Arm {
            plan: Protocol::new(&plan::Keys { units: own.transpose()?.or(keys.units), ..keys.clone() })?,
            condition: *condition,
        })
    };
    conditions.iter().enumerate().map(arm).collect()
}

impl Scenario {
    pub fn new(name: &str, document: Document, own_losses: &OwnLosses) -> Result<Self> {
        let mut spec = Spec::new(document, own_losses)?;
        if spec.get("truth.family").is_some() && spec.get("report.quantities").is_none() {
            crate::spec::document::set(
                &mut spec.document,
                "report.quantities",
                super::truth::DEFAULT_QUANTITIES.into(),
            );
        }
        if spec.get("truth.run").is_some() {
            return Err(Error::input("a stored run gives the planning values of a design only").key("truth.run"));
        }
        let (conditions, indices) = conditions(&spec)?;
        let question = Question::new(&spec, spec.form()?, &conditions, None)?;
        let unplanned =
            || Error::input("there is no plan to simulate").help("add `[plan]`, with at least `units`").key("plan");
        let mut keys: plan::Keys = spec.plan.clone().ok_or_else(unplanned)?;
        let other_truth = OtherTruth::new(&spec, &conditions, &question)?;
        let (true_model, known) = match &other_truth {
            Some(other) => (&other.model, priors::fixed(&other.model, &vec![None; other.model.parameters.len()])),
            None => (&*question.model, question.fixed.clone()),
        };
        let (stated, removal) = by_parameter(true_model, &spec.truth, "truth", question.removal_prior.is_some())?;
        if let Some(removal) = removal {
            let agreed = removal.fixed().filter(|chance| {
                (0.0..=1.0).contains(chance) && keys.probability.is_none_or(|planned| planned == *chance)
            });
            keys.probability = Some(agreed.ok_or_else(|| {
                Error::input("give this once, as a number from 0 to 1").key("truth.removal_probability")
            })?);
        }
        if question.removal_prior.is_some() && keys.probability.is_none() {
            return Err(Error::input("binomial removals need this to be simulated").key("plan.probability"));
        }
        let arms = arms(&spec, &keys, &indices)?;
        let plan = arms[0].plan.clone();
        limits::check(plan.rule.failures().unwrap_or(0), limits::ROWS, "simulated failures")
            .and_then(|()| {
                base::memory::check(BYTES_FOR_A_FAILURE * plan.rule.failures().unwrap_or(0) as f64, "a simulated test")
            })
            .map_err(|error| error.key("plan.units"))?;
        let replications = spec.whole("study.replications").unwrap_or(DEFAULT_REPLICATIONS);
        let mut offsets = vec![FIRST_TRUTH + question.quantities.len()];
        question.cells.iter().for_each(|cell| {
            offsets.push(offsets[offsets.len() - 1] + 1 + usize::from(question.procedures[cell.1].is_interval()))
        });
        limits::check(replications, limits::REPLICATIONS, "replications")
            .map_err(|error| error.key("study.replications"))?;
        Ok(Self {
            name: name.into(),
            truth: truth(true_model, &known, stated)?,
            other_truth,
            experiment: Experiment::Planned(arms),
            seed: Seed(spec.whole("study.seed").unwrap_or(spec.chains.seed)).named(name),
            spec: Spec { plan: Some(keys), ..spec },
            question,
            plan,
            conditions,
            replications,
            offsets,
        })
    }

    pub fn width(&self) -> usize {
        self.offsets[self.offsets.len() - 1]
    }

    pub fn true_model(&self) -> &LifeModel {
        self.other_truth.as_ref().map_or(&self.question.model, |other| &other.model)
    }

    /// `None` for a quantity that has no meaning under the true model.
    pub fn true_quantity(&self, index: usize) -> Option<&Estimand> {
        self.other_truth
            .as_ref()
            .map_or(Some(&self.question.quantities[index]), |other| other.quantities[index].as_ref())
    }

    pub fn group_size(&self) -> u64 {
        self.spec.plan.as_ref().and_then(|keys| keys.group_size).unwrap_or(1)
    }

    pub fn arms(&self) -> &[Arm] {
        if let Experiment::Planned(arms) = &self.experiment { arms } else { &[] }
    }

    fn draw_truth(&self, stream: &mut Stream) -> Result<Vec<f64>> {
        let draw = |(prior, parameter): (&PriorForm, &Parameter)| match prior {
            PriorForm::Discrete { values, weights } => {
                Ok(values[Discrete::from_log_weights(&weights.iter().map(|weight| weight.ln()).collect::<Vec<_>>())?
                    .draw(stream)])
            }
            PriorForm::Density(density) => {
                let outside = || {
                    Error::input("this prior hardly ever gives a value that the parameter can take")
                        .key(format!("truth.{}", parameter.name))
                };
                (0..10_000)
                    .map(|_| density.draw(stream))
                    .find(|value| parameter.range.contains(*value))
                    .ok_or_else(outside)
            }
            other => Ok(other.fixed().unwrap_or(f64::NAN)),
        };
        let model = self.true_model();
        let mut draw = draw;
        // The prior of a mixture holds only where its components are in order.
        for _ in 0..10_000 {
            let theta: Vec<f64> =
                self.truth.iter().zip(model.parameters.iter()).map(&mut draw).collect::<Result<_>>()?;
            if model
                .mixtures
                .iter()
                .all(|mixture| mixture.has_valid_weights(&theta) && mixture.is_in_order(model.central_life(&theta).at))
            {
                return Ok(theta);
            }
        }
        Err(Error::input("the components must be in order of median life, with weights that sum to 1 at most")
            .key("truth"))
    }

    /// Simulates one replication's sample. Returns the true parameters, and the stream for what was not observed.
    pub fn simulate(&self, replication: u64, into: &mut Simulated) -> Result<(Vec<f64>, Stream)> {
        let mut stream = self.seed.child(replication).stream();
        let mut theta = self.draw_truth(&mut stream)?;
        self.true_model().draw_effects(&mut theta, &mut stream);
        into.sample.group_size = self.group_size() as f64;
        self.experiment.simulate(self.true_model(), &theta, &mut stream, into)?;
        Ok((theta, stream))
    }

    fn true_value(&self, quantity: &Estimand, observed: Observed, theta: &[f64], stream: &mut Stream) -> f64 {
        let model = self.true_model();
        match quantity.future(observed) {
            Ok(Some(future)) => future.draw(model, theta, &quantity.setting, stream),
            _ if quantity.is_removal_probability() => {
                self.spec.plan.as_ref().and_then(|keys| keys.probability).unwrap_or(f64::NAN)
            }
            _ => quantity.value(model, theta).value,
        }
    }

    /// Fills a record, with NaN for what does not exist, and returns the answers.
    pub fn replicate(
        &self,
        replication: u64,
        simulated: &mut Simulated,
        progress: &Progress,
        record: &mut [f64],
    ) -> Result<Vec<Answer<Finding>>> {
        let (question, (theta, mut stream)) = (&self.question, self.simulate(replication, simulated)?);
        let observed = Observed { sample: &simulated.sample, outcomes: &simulated.outcomes, source: &self.experiment };
        let chains = Chains {
            seed: self.seed.child(replication).named("analysis").0,
            progress: progress.nested(),
            parallel: false,
            ..question.chains
        };
        let mut entries = question.unanswered();
        record[DURATION] = simulated.outcomes.iter().fold(0.0, |longest, outcome| outcome.end.max(longest));
        (record[FAILURES], record[UNCONVERGED]) = (observed.sample.events(), 0.0);
        if question.classical_cells().next().is_some() {
            classical_answers::with_fit(question, observed, &chains, false, |fit| {
                classical_answers::answer(question, fit, &mut entries)
            })?;
        }
        if question.bayesian_cells().next().is_some() {
            let answered = bayes_answers::with_posterior(question, observed.sample, |posterior, _| {
                let sampling = bayes_answers::needs_draws(question, observed, posterior)
                    .then(|| posterior.sample(&chains))
                    .transpose()?;
                let misses_modes = sampling
                    .as_ref()
                    .and_then(|sampling| posterior.several_modes(sampling))
                    .is_some_and(|several| !several.are_mixed);
                let draws = sampling.map(|sampling| sampling.draws);
                record[UNCONVERGED] = f64::from(misses_modes || draws.as_ref().is_some_and(chains_disagree));
                Ok(bayes_answers::answer(
                    question,
                    observed,
                    (posterior, draws.as_ref()),
                    &chains,
                    &mut entries,
                    false,
                )?)
            });
            if let Err(refusal) = answered {
                bayes_answers::refuse(question, &refusal.into_missing()?, &mut entries);
            }
            bayes_answers::answer_removal(question, observed, &mut entries);
        }
        question.open_ends(&mut entries);
        for index in 0..question.quantities.len() {
            let truth =
                self.true_quantity(index).map(|quantity| self.true_value(quantity, observed, &theta, &mut stream));
            record[FIRST_TRUTH + index] = truth.unwrap_or(f64::NAN);
        }
        for (entry, span) in entries.iter().zip(self.offsets.windows(2)) {
            let values = match entry {
                Ok(finding) => finding.values,
                Err(missing) => [missing.trimmed.as_ref().map_or(f64::NAN, |trimmed| trimmed.value); 2],
            };
            record[span[0]..span[1]].copy_from_slice(&values[..span[1] - span[0]]);
        }
        Ok(entries)
    }

    /// A fault that shows only with data, such as a method that cannot serve the model, refuses every sample.
    pub fn try_out(&self, progress: &Progress) -> Result<()> {
        if self.spec.document.get("data").and_then(Value::as_object).is_some_and(|data| !data.is_empty()) {
            return Err(Error::input("a study simulates its own data").help("leave out `[data]`").key("data"));
        }
        let (mut simulated, mut last) = (Simulated::default(), Ok(()));
        for replication in 0..20 {
            self.simulate(replication, &mut simulated)?;
            let bayesian = self.question.bayesian_cells().next().is_some();
            last = match bayesian
                .then(|| bayes_answers::with_posterior(&self.question, &simulated.sample, |_, _| Ok(())))
            {
                Some(Err(Refusal::Error(error))) => Err(error),
                _ => return progress.check(),
            };
        }
        last
    }
}
