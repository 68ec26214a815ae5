//! What a user asks about: an expression in the parameters, or a prediction of something not yet observed. One to a file.

mod conditions;
pub mod derived;
mod entropy;
mod failures;
mod failures_in;
mod hazard;
pub mod incidence;
mod last_weight;
mod life;
mod mean;
mod outlives;
mod parameter;
mod quantile;
mod reliability;
pub mod replacement;
mod residual_mean;
mod spread;
mod withdrawn;

use std::sync::Arc;

use base::error::{Absence, Answer, Error, Missing, Result, nearest};
use base::text::{Call, as_argument, exact, quoted, same_label};
use conditions::{take_causes, take_pairs};
use numeric::expr::graph::Recording;
use numeric::transform::Range;
use numeric::value::Value;

use super::LifeModel;
use super::future::Future;
use super::observed::Observed;
use crate::data::{Batch, Level, Setting};
use crate::lifetime::Life;

/// From the call, the model, and the bits of any causes that `cause = ...` names.
type Build = fn(&Call, &LifeModel, u32) -> Result<Kind>;

const QUANTITIES: &[(&str, Build)] = &[
    ("reliability", |call, _, _| reliability::build(call)),
    ("hazard", |call, _, _| hazard::build(call)),
    ("quantile", |call, _, _| quantile::build(call)),
    ("mean", |call, _, _| mean::build(call)),
    ("sd", |call, _, _| spread::build(call)),
    ("shannon-entropy", |call, model, _| entropy::build(call, model)),
    ("residual-mean", |call, _, _| residual_mean::build(call)),
    ("replacement-age", |call, _, _| replacement::build(call)),
    ("failures-in", |call, model, _| failures_in::build(call, model)),
    ("incidence", incidence::build),
    ("outlives", |call, model, _| outlives::build(call, model)),
    ("withdrawn", |call, _, _| withdrawn::build(call)),
    ("life", |call, _, _| life::build(call)),
    ("failures", |call, _, _| failures::build(call)),
    ("removal_probability", |call, _, _| call.numbers::<0>("removal_probability").map(|_| Kind::RemovalProbability)),
];

/// The expressions that a method may know a closed form for. Any other is computed from its values.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Elementary {
    Parameter(usize),
    Reliability(f64),
    Hazard(f64),
    Quantile(f64),
    Mean,
}

/// How an expression follows from the life, which is what an argument about its posterior's tails starts from.
#[derive(Clone, Copy)]
pub enum Definition<'a> {
    Elementary(Elementary),
    StandardDeviation,
    /// At this age.
    ResidualMean(f64),
    /// A formula whose parameters are other quantities.
    Formula(&'a Recording, &'a [Estimand]),
    /// Nothing is known but its range.
    Opaque,
}

/// A function of the parameters.
pub trait Expression: Send + Sync {
    /// For a sentence, as in "mean life".
    fn subject(&self) -> String;
    fn value(&self, life: &Life) -> Value;

    fn range(&self) -> Range {
        Range::POSITIVE
    }

    /// Its limit as lives grow without end, which is the estimate when nothing has failed. NaN if that is open.
    fn without_failures(&self) -> f64 {
        f64::NAN
    }

    fn elementary(&self) -> Option<Elementary> {
        None
    }

    fn definition(&self) -> Definition<'_> {
        self.elementary().map_or(Definition::Opaque, Definition::Elementary)
    }

    /// The indices of the parameters that it may move with.
    fn parameters(&self, model: &LifeModel, setting: &Setting) -> Vec<usize> {
        model.parameters_under(setting)
    }

    /// Whether it can go from a finite value to infinity with no values between.
    fn may_jump(&self) -> bool {
        false
    }

    /// What a value that is infinite or undefined means, if it is no answer.
    fn why_not_finite(&self) -> Option<Missing> {
        None
    }

    /// Whether it has a meaning only within one family.
    fn names_a_parameter(&self) -> bool {
        false
    }
}

/// Something that is still random when the parameters are known.
pub trait Prediction: Send + Sync {
    fn subject(&self) -> String;
    fn future<'a>(&'a self, observed: Observed<'a>) -> Answer<Future<'a>>;

    /// Whether it is about a new unit, under conditions of use, and not about those in the data.
    fn takes_conditions(&self) -> bool {
        false
    }

    /// Refuses a model or data that it does not suit, and may give several quantities in its place.
    /// `observed` is `None` in a study.
    fn resolve(&self, _model: &LifeModel, _observed: Option<Observed>) -> Result<Option<Vec<Estimand>>> {
        Ok(None)
    }

    /// (i, j), if it is the j-th failure among the units withdrawn at the i-th.
    fn withdrawal(&self) -> Option<(u64, u64)> {
        None
    }
}

#[derive(Clone)]
pub enum Kind {
    Expression(Arc<dyn Expression>),
    Prediction(Arc<dyn Prediction>),
    /// A parameter of the binomial plan, whose likelihood is apart from that of the lives.
    RemovalProbability,
}

/// A quantity, resolved against a model.
#[derive(Clone)]
pub struct Estimand {
    pub label: String,
    pub kind: Kind,
    /// Its conditions of use.
    pub setting: Setting,
    /// The `name = value` pairs of its label.
    pub stated: Vec<(String, Level)>,
}

fn too_heavy(moment: &str) -> Missing {
    let reason = format!("the fitted distribution's tail is so heavy that its {moment} is infinite");
    Missing::new(Absence::InfiniteValue, reason, "use a quantile, such as the median life, `quantile(0.5)`")
}

/// The one argument of a quantity that is taken at a time.
fn time_argument(call: &Call) -> Result<f64> {
    let [time] = call.numbers(&format!("{}(time)", call.name))?;
    call.require(time > 0.0, "the time must be positive").map(|()| time)
}

impl Estimand {
    pub fn new(label: impl Into<String>, kind: Kind) -> Self {
        Self { label: label.into(), kind, setting: Setting::default(), stated: Vec::new() }
    }

    pub fn of_parameter(model: &LifeModel, index: usize) -> Self {
        let own = model.parameters[index].clone();
        Self::new(own.name.clone(), Kind::Expression(Arc::new(parameter::ParameterValue { index, own })))
    }

    /// `at` holds the conditions of use for whatever covariates the label leaves out.
    pub fn parse(label: &str, model: &LifeModel, at: &[(String, Level)]) -> Result<Self> {
        if let Some(index) = model.index_of(label.trim()) {
            return Ok(Self::of_parameter(model, index));
        }
        if let Some(mixture) = model.mixtures.iter().find(|mixture| same_label(&mixture.last_weight_name, label)) {
            return Ok(Self::new(
                &mixture.last_weight_name,
                Kind::Expression(Arc::new(last_weight::LastWeight(mixture.clone()))),
            ));
        }
        Self::of_call(label, model, at, &[])
    }

    /// One of [`QUANTITIES`], as if `implied` stood first among the pairs of its label.
    fn of_call(label: &str, model: &LifeModel, at: &[(String, Level)], implied: &[(String, Level)]) -> Result<Self> {
        let mut call = Call::parse(label)?;
        let stated = [implied, &take_pairs(&mut call, model)].concat();
        let Some((name, build)) = QUANTITIES.iter().find(|(name, _)| name.replace('_', "-") == call.name) else {
            let known = model.names().chain(QUANTITIES.iter().map(|(name, _)| *name));
            let cause = format!("{} is not a quantity of this model", quoted(&call.name));
            return Err(Error::input(cause).help(nearest(&call.name, known)));
        };
        let mut levels = stated.clone();
        let (cause, without) = (take_causes(&mut levels, "cause", model)?, take_causes(&mut levels, "without", model)?);
        let kind = build(&call, model, cause)?;
        let takes_conditions = match &kind {
            Kind::Expression(_) => true,
            Kind::Prediction(prediction) => prediction.takes_conditions(),
            Kind::RemovalProbability => false,
        };
        call.require(takes_conditions || stated.is_empty(), "conditions of use have no place")?;
        let mut setting = Setting::default();
        if takes_conditions {
            // A comparison of levels sets them itself.
            let any_level = (*name == "outlives").then(|| model.covariates.terms.populations().swap_remove(0));
            setting = model
                .covariates
                .setting_at(&[at, &levels, &any_level.unwrap_or_default()].concat())
                .map_err(|error| error.at(quoted(label)))?;
            setting.without = if cause == 0 || *name == "incidence" { without } else { without | !cause };
            let acts = |bit: usize| setting.without >> bit & 1 == 0;
            call.require(
                cause & without == 0 && (without == 0 || (0..model.causes().len()).any(acts)),
                "no cause is left to act",
            )?;
        }
        // A comparison of levels has names for arguments, whatever they look like.
        let respelt = |argument: &&str| argument.parse().ok().filter(|_| *name != "outlives").map(exact);
        let positional = call.arguments.iter().map(|argument| respelt(argument).unwrap_or(argument.to_string()));
        let pairs = stated.iter().map(|(name, level)| format!("{name} = {}", as_argument(&level.to_string())));
        let arguments: Vec<String> = positional.chain(pairs).collect();
        let label = if arguments.is_empty() { name.to_string() } else { format!("{name}({})", arguments.join(", ")) };
        Ok(Self { label, kind, setting, stated })
    }

    /// The same, but a name such as `shape` gives each `shape[...]`, and a quantity with no level gives one for each.
    pub fn parse_all(label: &str, model: &LifeModel, at: &[(String, Level)]) -> Result<Vec<Self>> {
        let error = match Self::parse(label, model, at) {
            Ok(quantity) => return Ok(vec![quantity]),
            Err(error) => error,
        };
        let (under, terms) = (model.parameters.under(label.trim()), &model.covariates.terms);
        if !under.is_empty() {
            return Ok(under.into_iter().map(|index| Self::of_parameter(model, index)).collect());
        }
        let Ok(mut call) = Call::parse(label) else { return Err(error) };
        let completions = terms.completions(&[at, &take_pairs(&mut call, model)].concat());
        let each: Result<Vec<Self>> = completions.iter().map(|pairs| Self::of_call(label, model, at, pairs)).collect();
        each.ok().filter(|each| !each.is_empty()).ok_or(error)
    }

    /// The batch of the data that it is about, if it is about one.
    pub fn batch(&self, model: &LifeModel) -> Option<usize> {
        let effects = &model.batches.as_ref()?.effects;
        match self.setting.batch {
            Batch::Known(number) => Some(number),
            _ => self.parameter().filter(|index| effects.contains(index)).map(|index| index - effects.start),
        }
    }

    pub fn expression(&self) -> Option<&dyn Expression> {
        if let Kind::Expression(expression) = &self.kind { Some(&**expression) } else { None }
    }

    pub fn prediction(&self) -> Option<&dyn Prediction> {
        if let Kind::Prediction(prediction) = &self.kind { Some(&**prediction) } else { None }
    }

    pub fn is_prediction(&self) -> bool {
        self.prediction().is_some()
    }

    pub fn is_removal_probability(&self) -> bool {
        matches!(self.kind, Kind::RemovalProbability)
    }

    pub fn elementary(&self) -> Option<Elementary> {
        self.expression()?.elementary()
    }

    /// The index of the parameter that it is, if it is one.
    #[inline]
    pub fn parameter(&self) -> Option<usize> {
        if let Elementary::Parameter(index) = self.elementary()? { Some(index) } else { None }
    }

    /// `None` unless it is a prediction.
    pub fn future<'a>(&'a self, observed: Observed<'a>) -> Answer<Option<Future<'a>>> {
        self.prediction().map(|prediction| prediction.future(observed)).transpose()
    }

    pub fn subject(&self) -> String {
        match &self.kind {
            Kind::Expression(expression) => expression.subject(),
            Kind::Prediction(prediction) => prediction.subject(),
            Kind::RemovalProbability => format!("`{}`", self.label),
        }
    }

    pub fn range(&self) -> Range {
        match &self.kind {
            Kind::Expression(expression) => expression.range(),
            Kind::Prediction(_) => Range::POSITIVE,
            Kind::RemovalProbability => Range::UNIT,
        }
    }

    /// NaN for what is not a function of the parameters.
    pub fn value(&self, model: &LifeModel, theta: &[f64]) -> Value {
        self.expression().map_or(Value::new(f64::NAN), |expression| expression.value(&model.life(theta, &self.setting)))
    }
}
