//! What a user asks about: an expression in the parameters, or a prediction of something not yet observed. One to a file.

mod failures;
mod hazard;
mod life;
mod mean;
mod parameter;
mod quantile;
mod reliability;
mod withdrawn;

use std::sync::Arc;

use super::Model;
use super::future::Future;
use super::observed::Observed;
use crate::data::Level;
use crate::error::{Answer, Error, Result, nearest};
use crate::lifetime::Life;
use crate::numeric::transform::Range;
use crate::numeric::value::Value;
use crate::text::{Call, exact, quoted};

type Build = fn(&Call) -> Result<Kind>;

const QUANTITIES: [(&str, Build); 8] = [
    ("reliability", reliability::build),
    ("hazard", hazard::build),
    ("quantile", quantile::build),
    ("mean", mean::build),
    ("withdrawn", withdrawn::build),
    ("life", life::build),
    ("failures", failures::build),
    ("removal_probability", |call| call.numbers::<0>("removal_probability").map(|_| Kind::RemovalProbability)),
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
}

/// Something that is still random when the parameters are known.
pub trait Prediction: Send + Sync {
    fn subject(&self) -> String;
    fn future<'a>(&self, observed: Observed<'a>) -> Answer<Future<'a>>;

    /// Whether it is about a new unit, under conditions of use, and not about those in the data.
    fn takes_conditions(&self) -> bool {
        false
    }

    /// Refuses a model or data that it does not suit, and may give several quantities in its place.
    /// `observed` is `None` in a study.
    fn resolve(&self, _model: &Model, _observed: Option<Observed>) -> Result<Option<Vec<Estimand>>> {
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
    /// The regression terms at its conditions of use.
    pub terms: Vec<f64>,
}

/// The one argument of a quantity that is taken at a time.
fn time_argument(call: &Call) -> Result<f64> {
    let [time] = call.numbers(&format!("{}(time)", call.name))?;
    call.require(time > 0.0, "the time must be positive").map(|()| time)
}

impl Estimand {
    pub fn new(label: impl Into<String>, kind: Kind) -> Self {
        Self { label: label.into(), kind, terms: Vec::new() }
    }

    pub fn of_parameter(model: &Model, index: usize) -> Self {
        let own = model.parameters[index].clone();
        Self::new(own.name.clone(), Kind::Expression(Arc::new(parameter::ParameterValue { index, own })))
    }

    /// `at` holds the conditions of use for whatever covariates the label leaves out.
    pub fn parse(label: &str, model: &Model, at: &[(String, Level)]) -> Result<Self> {
        if let Some(index) = model.index_of(label.trim()) {
            return Ok(Self::of_parameter(model, index));
        }
        let mut call = Call::parse(label)?;
        let pairs = call.arguments.iter().filter_map(|argument| argument.split_once('='));
        let stated: Vec<(String, Level)> =
            pairs.map(|(name, level)| (name.trim().into(), Level::parse(level))).collect();
        call.arguments.retain(|argument| !argument.contains('='));
        let Some((name, build)) = QUANTITIES.iter().find(|(name, _)| name.replace('_', "-") == call.name) else {
            let known = model.names().chain(QUANTITIES.iter().map(|(name, _)| *name));
            let cause = format!("{} is not a quantity of this model", quoted(&call.name));
            return Err(Error::input(cause).help(nearest(&call.name, known)));
        };
        let kind = build(&call)?;
        let takes_conditions = match &kind {
            Kind::Expression(_) => true,
            Kind::Prediction(prediction) => prediction.takes_conditions(),
            Kind::RemovalProbability => false,
        };
        call.require(takes_conditions || stated.is_empty(), "conditions of use have no place")?;
        let mut terms = Vec::new();
        if takes_conditions {
            let levels =
                model.covariates.terms.levels(&[at, &stated].concat()).map_err(|error| error.at(quoted(label)))?;
            terms = model.covariates.terms.values(&levels)?;
        }
        let numbers = call.arguments.iter().map(|argument| argument.parse().map_or(argument.to_string(), exact));
        let arguments: Vec<String> =
            numbers.chain(stated.iter().map(|(name, level)| format!("{name} = {level}"))).collect();
        let label = if arguments.is_empty() { name.to_string() } else { format!("{name}({})", arguments.join(", ")) };
        Ok(Self { label, kind, terms })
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
    pub fn future<'a>(&self, observed: Observed<'a>) -> Answer<Option<Future<'a>>> {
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
    pub fn value(&self, model: &Model, theta: &[f64]) -> Value {
        self.expression().map_or(Value::new(f64::NAN), |expression| expression.value(&model.life(theta, &self.terms)))
    }
}
