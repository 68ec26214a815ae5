//! A spec resolved against a model: which parameters are known, and which method is applied to which quantity.

use std::sync::Arc;

use crate::bayes::Method;
use crate::classical::pivot;
use crate::data::{Conditions, Outcome, Sample};
use crate::error::{Absence, Answer, Error, Missing, Result, nearest};
use crate::family::{Family, Role};
use crate::limits;
use crate::model::experiment::Experiment;
use crate::model::{Kind, Model, Quantity, pending, priors};
use crate::prior::{Density, Prior};
use crate::sampler::Chains;
use crate::spec::Spec;
use crate::spec::procedure::{How, Procedure};
use crate::summary::finding::Finding;
use crate::text::quoted;

/// One sample, observed or simulated.
#[derive(Clone, Copy)]
pub struct Observed<'a> {
    pub sample: &'a Sample,
    /// One for each arm of a plan, if there is a plan.
    pub outcomes: &'a [Outcome],
    pub source: &'a dyn Source,
}

/// Where a sample came from. Working that out can be costly, and only resampling and the pivots ask.
pub trait Source: Sync {
    fn experiment(&self) -> Answer<&Experiment>;
}

impl Source for Experiment {
    fn experiment(&self) -> Answer<&Experiment> {
        Ok(self)
    }
}

impl Observed<'_> {
    pub fn outcome(&self) -> Option<&Outcome> {
        if let [outcome] = self.outcomes { Some(outcome) } else { None }
    }

    pub fn removal_trials(&self) -> (f64, f64) {
        let trials = self.outcomes.iter().map(|outcome| crate::plan::removal_trials(&outcome.removals));
        trials.fold((0.0, 0.0), |total, trials| (total.0 + trials.0, total.1 + trials.1))
    }
}

pub struct Question {
    pub model: Model,
    pub stated: Vec<Option<Prior>>,
    pub fixed: Vec<Option<f64>>,
    /// For a binomial plan.
    pub removal_prior: Option<Density>,
    pub quantities: Vec<Quantity>,
    /// The estimators and then the intervals.
    pub procedures: Vec<Procedure>,
    /// Each quantity with each procedure that applies to it, by their indices. Answers come in this order.
    pub cells: Vec<(usize, usize)>,
    pub level: f64,
    pub method: Method,
    pub chains: Chains,
    pub resamples: usize,
}

/// Puts each of `[priors]` or `[truth]` in its parameter's place. The removal probability comes second.
pub fn by_parameter(
    model: &Model,
    entries: &[(String, Prior)],
    section: &str,
    binomial: bool,
) -> Result<(Vec<Option<Prior>>, Option<Prior>)> {
    let (mut placed, mut removal) = (vec![None; model.parameters.len()], None);
    for (name, prior) in entries {
        match model.index_of(name) {
            Some(index) => placed[index] = Some(prior.clone()),
            None if crate::text::hyphenated(name) != "removal-probability" => {
                let cause = format!(
                    "{} is not a parameter of this model, which has {}",
                    quoted(name),
                    crate::text::listed(&model.names().collect::<Vec<_>>())
                );
                return Err(Error::input(cause).help(nearest(name, model.names())).key(format!("{section}.{name}")));
            }
            None if binomial => removal = Some(prior.clone()),
            None => return Err(Error::input("only a binomial plan has this").key(format!("{section}.{name}"))),
        }
    }
    Ok((placed, removal))
}

impl Question {
    /// `observed` is `None` in a study, whose rows must be the same for every sample.
    pub fn new(
        spec: &Spec,
        family: Arc<dyn Family>,
        conditions: &Conditions,
        observed: Option<Observed>,
    ) -> Result<Self> {
        let model = Model::new(family, &spec.terms, conditions)?;
        let binomial = spec.plan.as_ref().is_some_and(|plan| plan.kind().is_ok_and(|kind| kind == "binomial"));
        let (stated, removal) = by_parameter(&model, &spec.priors, "priors", binomial)?;
        priors::check(&model, &stated)?;
        let removal_prior = match removal {
            None => binomial.then_some(Density::Beta(1.0, 1.0)),
            Some(Prior::Density(density)) if priors::check_density(Role::Share, &density).is_ok() => Some(density),
            Some(_) => {
                return Err(Error::input("this needs a density between 0 and 1, such as `beta(1, 1)`")
                    .key("priors.removal_probability"));
            }
        };
        let mut question = Self {
            fixed: priors::fixed(&model, &stated),
            model,
            stated,
            removal_prior,
            quantities: Vec::new(),
            procedures: Vec::new(),
            cells: Vec::new(),
            level: spec.level,
            method: spec.method,
            chains: spec.chains.clone(),
            resamples: spec.resamples,
        };
        question.quantities =
            question.read_quantities(spec, observed).map_err(|error| error.key("report.quantities"))?;
        question.procedures = question.read_procedures(spec, observed)?;
        let pairs = (0..question.quantities.len())
            .flat_map(|quantity| (0..question.procedures.len()).map(move |procedure| (quantity, procedure)));
        question.cells = pairs
            .filter(|(quantity, procedure)| {
                question.applies(&question.quantities[*quantity], &question.procedures[*procedure])
            })
            .collect();
        Ok(question)
    }

    /// The parameters that are not known.
    pub fn parameters(&self) -> impl Iterator<Item = Quantity> {
        self.model
            .names()
            .enumerate()
            .filter(|(index, _)| self.fixed[*index].is_none())
            .map(|(index, name)| Quantity::new(name, Kind::Parameter(index)))
    }

    fn read_quantities(&self, spec: &Spec, observed: Option<Observed>) -> Result<Vec<Quantity>> {
        if !spec.at.is_empty() {
            Quantity::parse("mean", &self.model, &spec.at)
                .err()
                .filter(|error| !error.to_string().contains("no value is given"))
                .map_or(Ok(()), |error| Err(error.key("report.at")))?;
        }
        let Some(labels) = spec.texts("report.quantities") else {
            let removal = self.removal_prior.map(|_| Quantity::new("removal_probability", Kind::RemovalProbability));
            return Ok(self.parameters().chain(removal).collect());
        };
        let mut quantities = Vec::new();
        for label in labels {
            let quantity = Quantity::parse(&label, &self.model, &spec.at)?;
            let refuse = |cause: &str| Err(Error::input(format!("{}: {cause}", quoted(&label))));
            let intervals = observed.is_some_and(|observed| !observed.sample.spans.is_empty());
            match (quantity.kind, observed) {
                (Kind::RemovalProbability, _) if self.removal_prior.is_none() => {
                    return refuse("only a binomial plan has this");
                }
                (Kind::Withdrawn(..) | Kind::AllWithdrawn, _) if self.model.regression.is_some() || intervals => {
                    return refuse(
                        "with covariates or intervals the failures have no single order; `failures(t)` and `life` can be predicted",
                    );
                }
                (Kind::AllWithdrawn, None) => {
                    return refuse(
                        "the units withdrawn differ from sample to sample, so name each, as in `withdrawn(1, 1)`",
                    );
                }
                (Kind::AllWithdrawn, Some(observed)) => quantities.extend(all_withdrawn(observed)?),
                (Kind::Withdrawn(..), Some(observed)) => {
                    pending::Pending::of(&quantity, observed.sample, observed.outcome()).map_err(|missing| {
                        Error::input(format!("{}: {}", quoted(&label), missing.reason)).help(missing.suggestion)
                    })?;
                    quantities.push(quantity);
                }
                _ => quantities.push(quantity),
            }
            limits::check(quantities.len() as u64, limits::QUANTITIES, "quantities")?;
        }
        let mut seen = std::collections::HashSet::new();
        quantities.retain(|quantity| seen.insert(quantity.label.clone()));
        Ok(quantities)
    }

    /// By default the intervals follow the estimators, so that asking only for the MLE starts no sampler.
    fn read_procedures(&self, spec: &Spec, observed: Option<Observed>) -> Result<Vec<Procedure>> {
        let predicts = self.quantities.iter().any(Quantity::is_prediction);
        let chosen = |choices: &[(&'static str, bool)], interval: bool| {
            Procedure::parse_all(
                &choices.iter().filter(|choice| choice.1).map(|choice| choice.0).collect::<Vec<_>>(),
                interval,
            )
        };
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
            && self.parameters().all(|parameter| pivot::applies(&self.model, &self.fixed, &parameter, None));
        let defaults = [
            ("equal-tailed", bayesian),
            ("profile", classical && !bounded),
            ("exact", classical && bounded),
            ("plug-in", classical && predicts),
        ];
        let intervals = spec.intervals.clone().map_or_else(|| chosen(&defaults, true), Ok)?;
        if intervals.iter().any(|interval| matches!(interval.how, How::Bootstrap))
            && procedures.iter().all(|procedure| !matches!(procedure.how, How::BootstrapMean))
        {
            procedures.extend(chosen(&[("bootstrap", true)], false)?);
        }
        procedures.extend(intervals);
        Ok(procedures)
    }

    fn applies(&self, quantity: &Quantity, procedure: &Procedure) -> bool {
        match procedure.how {
            How::Bayes(_) => true,
            How::BestUnbiased | How::ConditionalMedian | How::PlugIn => quantity.is_prediction(),
            _ if quantity.is_prediction() => false,
            How::Exact(order) => pivot::applies(&self.model, &self.fixed, quantity, order),
            How::LogWald => quantity.range(&self.model).low >= 0.0,
            How::Bootstrap | How::BootstrapMean => quantity.kind != Kind::RemovalProbability,
            How::Mle | How::Wald | How::Profile => true,
        }
    }

    /// The place of each cell among the answers, with its quantity's index and its procedure.
    pub fn cells(&self, bayesian: bool) -> impl Iterator<Item = (usize, usize, &Procedure)> + Clone {
        let cells = self
            .cells
            .iter()
            .enumerate()
            .map(|(place, (quantity, procedure))| (place, *quantity, &self.procedures[*procedure]));
        cells.filter(move |cell| cell.2.is_bayesian() == bayesian)
    }

    pub fn unanswered(&self) -> Vec<Answer<Finding>> {
        vec![Err(Missing::new(Absence::NotComputed, "it was not computed", "")); self.cells.len()]
    }
}

fn all_withdrawn(observed: Observed) -> Result<Vec<Quantity>> {
    let (points, size) = (&observed.sample.points, observed.sample.group_size);
    let mut number = 0;
    let stages: Vec<(u64, u64)> = match observed.outcome() {
        Some(outcome) => (1..).zip(outcome.removals.iter().copied()).collect(),
        None => (0..points.len())
            .filter(|row| points.failures[*row] > 0.0)
            .map(|row| {
                number += points.failures[row] as u64;
                (number, (points.units[row] / size - points.failures[row]) as u64)
            })
            .collect(),
    };
    let total = stages.iter().map(|stage| stage.1).sum();
    limits::check(total, limits::QUANTITIES, "withdrawn units")
        .map_err(|error| error.help("name the ones that matter, as in `withdrawn(1, 1)`"))?;
    if total == 0 {
        return Err(Error::input("no unit was withdrawn at a failure")
            .help("`failures(t)` predicts how many of the survivors fail by a time"));
    }
    Ok(stages
        .into_iter()
        .flat_map(|(i, removed)| {
            (1..=removed).map(move |j| Quantity::new(format!("withdrawn({i}, {j})"), Kind::Withdrawn(i, j)))
        })
        .collect())
}
