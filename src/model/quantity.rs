//! What a user asks about: parameters, functions of them, and things not yet observed.

use super::Model;
use crate::data::{Level, Terms};
use crate::error::{Error, Result, nearest};
use crate::numeric::transform::Range;
use crate::numeric::value::Value;
use crate::text::{Call, exact, quoted};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Parameter(usize),
    Reliability(f64),
    Hazard(f64),
    Quantile(f64),
    Mean,
    RemovalProbability,
    /// The j-th failure among the units withdrawn at the i-th.
    Withdrawn(u64, u64),
    /// Stands for every [`Kind::Withdrawn`] until the data are known.
    AllWithdrawn,
    /// The life of a new unit.
    Life,
    /// How many of the units that had not failed will have failed by an age.
    Failures(f64),
}

const NAMES: [&str; 8] =
    ["reliability", "hazard", "quantile", "mean", "withdrawn", "life", "failures", "removal_probability"];

#[derive(Debug, Clone)]
pub struct Quantity {
    pub label: String,
    pub kind: Kind,
    /// The regression terms at its conditions of use.
    pub terms: Vec<f64>,
}

impl Quantity {
    pub fn new(label: impl Into<String>, kind: Kind) -> Self {
        Self { label: label.into(), kind, terms: Vec::new() }
    }

    /// `at` holds the conditions of use for whatever covariates the label leaves out.
    pub fn parse(label: &str, model: &Model, at: &[(String, Level)]) -> Result<Self> {
        if let Some(index) = model.index_of(label.trim()) {
            return Ok(Self::new(&model.parameters[index].name, Kind::Parameter(index)));
        }
        let mut call = Call::parse(label)?;
        let pairs = call.arguments.iter().filter_map(|argument| argument.split_once('='));
        let stated: Vec<(String, Level)> =
            pairs.map(|(name, level)| (name.trim().into(), Level::parse(level))).collect();
        call.arguments.retain(|argument| !argument.contains('='));
        let (kind, mut arguments) = Self::kind(&call, model)?;
        let no_terms = Terms::default();
        let under_conditions =
            matches!(kind, Kind::Reliability(_) | Kind::Hazard(_) | Kind::Quantile(_) | Kind::Mean | Kind::Life);
        call.require(under_conditions || stated.is_empty(), "conditions of use have no place")?;
        let terms =
            model.regression.as_ref().filter(|_| under_conditions).map_or(&no_terms, |regression| &regression.terms);
        let levels = if under_conditions {
            terms.levels(&[at, &stated].concat()).map_err(|error| error.at(quoted(label)))?
        } else {
            Vec::new()
        };
        arguments.extend(stated.iter().map(|(name, level)| format!("{name} = {level}")));
        let name = call.name.replace('-', "_");
        let label = if arguments.is_empty() { name } else { format!("{name}({})", arguments.join(", ")) };
        Ok(Self { label, kind, terms: terms.values(&levels)? })
    }

    fn kind(call: &Call, model: &Model) -> Result<(Kind, Vec<String>)> {
        let timed = |kind: fn(f64) -> Kind| {
            let [time] = call.numbers(&format!("{}(time)", call.name))?;
            call.require(time > 0.0, "the time must be positive").map(|()| (kind(time), vec![exact(time)]))
        };
        let bare = |kind: Kind| call.numbers::<0>(&call.name).map(|_| (kind, Vec::new()));
        match call.name.as_str() {
            "reliability" => timed(Kind::Reliability),
            "hazard" => timed(Kind::Hazard),
            "failures" => timed(Kind::Failures),
            "quantile" => {
                let [share] = call.numbers("quantile(p)")?;
                call.require(
                    0.0 < share && share < 1.0,
                    "the probability must lie between 0 and 1, as in `quantile(0.1)` for B10 life",
                )?;
                Ok((Kind::Quantile(share), vec![exact(share)]))
            }
            "mean" => bare(Kind::Mean),
            "life" => bare(Kind::Life),
            "removal-probability" => bare(Kind::RemovalProbability),
            "withdrawn" if call.arguments.is_empty() => bare(Kind::AllWithdrawn),
            "withdrawn" => {
                let numbers @ [i, j] = call.numbers("withdrawn(i, j)")?;
                call.require(
                    numbers.iter().all(|n| *n >= 1.0 && n.fract() == 0.0),
                    "both are whole numbers counted from 1",
                )?;
                Ok((Kind::Withdrawn(i as u64, j as u64), numbers.map(exact).to_vec()))
            }
            name => Err(Error::input(format!("{} is not a quantity of this model", quoted(name)))
                .help(nearest(name, model.names().chain(NAMES)))),
        }
    }

    pub fn is_prediction(&self) -> bool {
        matches!(self.kind, Kind::Withdrawn(..) | Kind::AllWithdrawn | Kind::Life | Kind::Failures(_))
    }

    pub fn range(&self, model: &Model) -> Range {
        match self.kind {
            Kind::Parameter(index) => model.parameters[index].role.range(),
            Kind::Reliability(_) | Kind::RemovalProbability => Range::UNIT,
            _ => Range::POSITIVE,
        }
    }

    /// NaN for what is not a function of the parameters.
    pub fn value(&self, model: &Model, theta: &[f64]) -> Value {
        let life = || model.life(theta, &self.terms);
        match self.kind {
            Kind::Parameter(index) => Value::new(theta[index]),
            Kind::Reliability(time) => Value::from_ln(life().logs(time).survival),
            Kind::Hazard(time) => Value::from_ln(life().logs(time).hazard),
            Kind::Quantile(share) => Value::from_ln(life().ln_time(-(-share).ln_1p())),
            Kind::Mean => Value::from_ln(life().ln_mean()),
            _ => Value::new(f64::NAN),
        }
    }
}
