//! A spec resolved against a model: which parameters are known, and which method is applied to which quantity.

use std::sync::Arc;

use base::error::{Absence, Answer, Error, Missing, Result, nearest};
use base::limits;
use base::text::quoted;
use life::data::Conditions;
use life::model::future::Fleet;
use life::model::observed::Observed;
use life::model::quantity::Kind;
use life::model::quantity::derived::Scope;
use life::model::structure::Form;
use life::model::{Estimand, LifeModel, priors};
use life::prior::{Density, PriorForm};
use life_fit::bayes::Method;
use life_fit::classical::method::ClassicalMethod;
use life_fit::conjugate::has_pivot;
use life_fit::existence::{Effort, Proofs};
use mcmc::sampler::Chains;
use mcmc::summary::finding::Finding;
use mcmc::summary::method::BayesMethod;
use numeric::transform::Range;

use crate::spec::procedure::Procedure;
use crate::spec::{Bound, Spec};

/// One method applied to one quantity.
pub struct Asked<'a, M: ?Sized> {
    /// Among the answers.
    pub place: usize,
    /// Of the quantity.
    pub index: usize,
    pub quantity: &'a Estimand,
    pub method: &'a M,
}

#[derive(Clone)]
pub struct Question {
    pub model: Arc<LifeModel>,
    pub stated: Vec<Option<PriorForm>>,
    pub fixed: Vec<Option<f64>>,
    /// For a binomial plan.
    pub removal_prior: Option<Density>,
    pub quantities: Vec<Estimand>,
    /// The estimators and then the intervals.
    pub procedures: Vec<Procedure>,
    /// Each quantity with each procedure that applies to it, by their indices. Answers come in this order.
    pub cells: Vec<(usize, usize)>,
    pub level: f64,
    pub bound: Option<Bound>,
    pub method: Method,
    pub chains: Chains,
    pub resamples: usize,
    pub proofs: Arc<Proofs>,
    /// For the arguments about what exists. It is brief in a study.
    pub effort: Effort,
}

/// A prior under a key such as `quantile(0.1)`, as one of the time scale.
fn on_quantile(model: &LifeModel, key: &str, prior: &PriorForm) -> Result<(usize, PriorForm)> {
    let call = base::text::Call::parse(key)?;
    let [share] = call.numbers("quantile(p)")?;
    call.require(Range::UNIT.contains(share), "the probability must lie between 0 and 1")?;
    let index = model
        .time_scale()
        .ok_or_else(|| Error::input("this model has no single time scale for a quantile to take the place of"))?;
    match prior {
        PriorForm::Density(density) => Ok((index, PriorForm::OnQuantile(*density, share))),
        _ => Err(Error::input("a quantile needs a plain density, such as `lognormal(7, 1)`")),
    }
}

/// Puts each of `[priors]` or `[truth]` in its parameter's place. The removal probability comes second.
pub fn by_parameter(
    model: &LifeModel,
    entries: &[(String, PriorForm)],
    section: &str,
    binomial: bool,
) -> Result<(Vec<Option<PriorForm>>, Option<PriorForm>)> {
    let (mut placed, mut removal) = (vec![None; model.parameters.len()], None);
    for (name, prior) in entries {
        let under = model.parameters.under(name);
        match model.index_of(name) {
            Some(index) => placed[index] = Some(prior.clone()),
            // A name without its labels serves those that have no entry of their own.
            None if !under.is_empty() => {
                for index in under {
                    placed[index].get_or_insert_with(|| prior.clone());
                }
            }
            None if section == "priors" && name.trim().to_lowercase().starts_with("quantile(") => {
                let (index, prior) =
                    on_quantile(model, name, prior).map_err(|error| error.key(format!("priors.{name}")))?;
                if placed[index].replace(prior).is_some()
                    || entries.iter().any(|entry| model.index_of(&entry.0) == Some(index))
                {
                    let cause = format!(
                        "this takes the place of the prior of `{}`, so give only one",
                        model.parameters[index].name
                    );
                    return Err(Error::input(cause).key(format!("priors.{name}")));
                }
            }
            None if base::text::hyphenated(name) != "removal-probability" => {
                let cause = format!(
                    "{} is not a parameter of this model, which has {}",
                    quoted(name),
                    base::text::listed(&model.names().collect::<Vec<_>>())
                );
                return Err(Error::input(cause).help(nearest(name, model.names())).key(format!("{section}.{name}")));
            }
            None if binomial => removal = Some(prior.clone()),
            None => return Err(Error::input("only a binomial plan has this").key(format!("{section}.{name}"))),
        }
    }
    Ok((placed, removal))
}

fn fleet(spec: &Spec, model: &LifeModel) -> Result<Fleet> {
    let shipments = spec.numbers("report.shipments")?.unwrap_or_default();
    if shipments.iter().any(|units| *units < 0.0 || units.fract() != 0.0 || *units > limits::UNITS as f64) {
        return Err(Error::input("these must be whole numbers of units").key("report.shipments"));
    }
    let setting = (!shipments.is_empty())
        .then(|| model.covariates.setting_at(&spec.at))
        .transpose()
        .map_err(|error| error.key("report.shipments"))?;
    Ok(Fleet {
        shipments,
        setting: setting.unwrap_or_default(),
        warranty: spec.number_within("report.warranty", |age| age > 0.0, "be positive")?,
    })
}

impl Question {
    /// The level of the two-sided interval whose ends are the bounds that are wanted.
    pub fn two_sided_level(&self) -> f64 {
        if self.bound.is_some() { 2.0 * self.level - 1.0 } else { self.level }
    }

    /// Turns each interval into the one-sided bound that was asked for, if one was.
    pub fn open_ends(&self, findings: &mut [Answer<Finding>]) {
        let Some(bound) = self.bound else { return };
        for (&(quantity, procedure), finding) in self.cells.iter().zip(findings) {
            if let (true, Ok(finding)) = (self.procedures[procedure].is_interval(), finding) {
                let range = self.quantities[quantity].range();
                let (side, end) = if bound == Bound::Lower { (1, range.high) } else { (0, range.low) };
                (finding.values[side], finding.errors[side]) = (end, None);
            }
        }
    }
    /// `observed` is `None` in a study, whose rows must be the same for every sample.
    pub fn new(spec: &Spec, form: Form, conditions: &Conditions, observed: Option<Observed>) -> Result<Self> {
        let mut model = LifeModel::new(form, &spec.structure, conditions)?;
        (model.fleet, model.allows_shortcuts) = (fleet(spec, &model)?, spec.allows_shortcuts);
        let binomial = spec.plan.as_ref().is_some_and(|plan| plan.kind().is_ok_and(|kind| kind == "binomial"));
        let (stated, removal) = by_parameter(&model, &spec.priors_for(&model.form), "priors", binomial)?;
        priors::check(&model, &stated)?;
        let removal_prior = match removal {
            None => binomial.then_some(Density::Beta(1.0, 1.0)),
            Some(PriorForm::Density(density)) if priors::check_density(Range::UNIT, &density).is_ok() => Some(density),
            Some(_) => {
                return Err(Error::input("this needs a density between 0 and 1, such as `beta(1, 1)`")
                    .key("priors.removal_probability"));
            }
        };
        let mut question = Self {
            fixed: priors::fixed(&model, &stated),
            model: Arc::new(model),
            stated,
            removal_prior,
            quantities: Vec::new(),
            procedures: Vec::new(),
            cells: Vec::new(),
            level: spec.level,
            bound: spec.bound,
            method: spec.method,
            chains: spec.chains.clone(),
            resamples: spec.resamples,
            proofs: Arc::default(),
            effort: if observed.is_some() { Effort::Full } else { Effort::Brief },
        };
        let quantities = question.read_quantities(spec, observed).map_err(|error| error.key("report.quantities"))?;
        question.pose(spec, quantities, observed).map(|()| question)
    }

    fn pose(&mut self, spec: &Spec, quantities: Vec<Estimand>, observed: Option<Observed>) -> Result<()> {
        self.quantities = quantities;
        self.procedures = self.read_procedures(spec, observed)?;
        let pairs = (0..self.quantities.len())
            .flat_map(|quantity| (0..self.procedures.len()).map(move |procedure| (quantity, procedure)));
        self.cells = pairs
            .filter(|(quantity, procedure)| self.applies(&self.quantities[*quantity], &self.procedures[*procedure]))
            .collect();
        Ok(())
    }

    /// Another question of the same model, by the methods of `spec`.
    pub fn asking(&self, spec: &Spec, quantities: Vec<Estimand>) -> Result<Self> {
        let mut other = self.clone();
        other.pose(spec, quantities, None).map(|()| other)
    }

    /// The parameters that are not known.
    pub fn parameters(&self) -> impl Iterator<Item = Estimand> {
        (0..self.fixed.len())
            .filter(|index| self.fixed[*index].is_none())
            .map(|index| Estimand::of_parameter(&self.model, index))
    }

    fn read_quantities(&self, spec: &Spec, observed: Option<Observed>) -> Result<Vec<Estimand>> {
        if !spec.at.is_empty() {
            Estimand::parse("mean", &self.model, &spec.at)
                .err()
                .filter(|error| !error.to_string().contains("no value is given"))
                .map_or(Ok(()), |error| Err(error.key("report.at")))?;
        }
        let definitions = spec.derived();
        let scope = Scope { model: &self.model, at: &spec.at, definitions: &definitions };
        let derived = definitions.iter().map(|(name, _)| scope.quantities(name)).collect::<Result<Vec<_>>>()?;
        let Some(labels) = spec.texts("report.quantities") else {
            let removal = self.removal_prior.map(|_| Estimand::new("removal_probability", Kind::RemovalProbability));
            return Ok(self.parameters().chain(removal).chain(derived.concat()).collect());
        };
        let mut quantities = Vec::new();
        let parsed = labels.iter().map(|label| scope.quantities(label)).collect::<Result<Vec<_>>>()?;
        for quantity in parsed.into_iter().flatten() {
            let label = quantity.label.clone();
            let resolved = match quantity.prediction() {
                Some(prediction) => prediction.resolve(&self.model, observed),
                None if quantity.is_removal_probability() && self.removal_prior.is_none() => {
                    Err(Error::input("only a binomial plan has this"))
                }
                None => Ok(None),
            };
            quantities.extend(resolved.map_err(|error| error.at(quoted(&label)))?.unwrap_or_else(|| vec![quantity]));
            limits::check(quantities.len() as u64, limits::QUANTITIES, "quantities")?;
        }
        let mut seen = std::collections::HashSet::new();
        quantities.retain(|quantity| seen.insert(quantity.label.clone()));
        Ok(quantities)
    }

    /// By default the intervals follow the estimators, so that asking only for the MLE starts no sampler.
    fn read_procedures(&self, spec: &Spec, observed: Option<Observed>) -> Result<Vec<Procedure>> {
        let predicts = self.quantities.iter().any(Estimand::is_prediction);
        let chosen = |choices: &[(&'static str, bool)], interval: bool| {
            Procedure::parse_all(
                &choices.iter().filter(|choice| choice.1).map(|choice| choice.0).collect::<Vec<_>>(),
                interval,
                &[],
            )
        };
        if self.bound.is_some() && spec.intervals.iter().flatten().any(|interval| interval.label == "hpd") {
            return Err(Error::input("the shortest interval has no one-sided form")
                .help("use `equal-tailed`")
                .key("report.intervals"));
        }
        let mut procedures = spec.estimators.clone().map_or_else(
            || chosen(&[("mle", true), ("squared", true), ("absolute", true), ("conditional-median", predicts)], false),
            Ok,
        )?;
        let (bayesian, classical) = (
            procedures.iter().any(Procedure::is_bayesian),
            procedures.iter().any(|procedure| !procedure.is_bayesian()),
        );
        // With no failures, the pivot still bounds life from below.
        let bounded = observed.is_some_and(|observed| observed.sample.events() == 0.0)
            && self.parameters().count() == 1
            && self.parameters().all(|parameter| has_pivot(&self.model, &self.fixed, &parameter, None));
        let defaults = [
            ("equal-tailed", bayesian),
            ("profile", classical && !bounded),
            ("exact", classical && bounded),
            ("plug-in", classical && predicts),
        ];
        let intervals = spec.intervals.clone().map_or_else(|| chosen(&defaults, true), Ok)?;
        for companion in intervals.iter().filter_map(|interval| interval.classical()?.companion()) {
            if procedures.iter().all(|procedure| procedure.label != companion) {
                procedures.extend(chosen(&[(companion, true)], false)?);
            }
        }
        procedures.extend(intervals);
        Ok(procedures)
    }

    /// Whether an estimator is there only because an interval gives it.
    pub fn is_companion(&self, spec: &Spec, procedure: &Procedure) -> bool {
        let gives_it =
            |other: &Procedure| other.classical().and_then(|method| method.companion()) == Some(&procedure.label);
        !procedure.is_interval()
            && self.procedures.iter().any(gives_it)
            && spec.estimators.iter().flatten().all(|asked| asked.label != procedure.label)
    }

    fn applies(&self, quantity: &Estimand, procedure: &Procedure) -> bool {
        procedure.classical().is_none_or(|method| method.applies(quantity, &self.model, &self.fixed))
    }

    fn cells_of<'a, M: ?Sized + 'a>(
        &'a self,
        method: fn(&Procedure) -> Option<&M>,
    ) -> impl Iterator<Item = Asked<'a, M>> {
        self.cells.iter().enumerate().filter_map(move |(place, &(index, procedure))| {
            Some(Asked {
                place,
                index,
                quantity: &self.quantities[index],
                method: method(&self.procedures[procedure])?,
            })
        })
    }

    pub fn bayesian_cells(&self) -> impl Iterator<Item = Asked<'_, BayesMethod>> {
        self.cells_of(Procedure::bayesian)
    }

    pub fn classical_cells(&self) -> impl Iterator<Item = Asked<'_, dyn ClassicalMethod>> {
        self.cells_of(Procedure::classical)
    }

    pub fn unanswered(&self) -> Vec<Answer<Finding>> {
        vec![Err(Missing::new(Absence::NotComputed, "it was not computed", "")); self.cells.len()]
    }
}
