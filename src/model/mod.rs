//! A family with its regression terms, and what follows from it with data and priors: likelihood and posterior density.

mod blocks;
pub mod experiment;
pub mod floor_target;
pub mod joint;
mod likelihood;
pub mod pending;
pub mod priors;
pub mod probes;
mod quantity;
pub mod rate_profile;
pub mod rate_sums;
pub mod rate_target;
pub mod reduced;
mod space;

pub use likelihood::Likelihood;
pub use quantity::{Kind, Quantity};
pub use space::Space;

use std::sync::{Arc, OnceLock};

use crate::data::{Conditions, Sample, Terms};
use crate::error::{Error, Result};
use crate::family::{Edge, Family, Logs, MOST_PARAMETERS, Role, Time};
use crate::numeric::transform::Range;

#[derive(Debug, Clone)]
pub struct Parameter {
    pub name: String,
    pub role: Role,
}

/// ln(time scale) = intercept + the sum of slope times term.
#[derive(Debug, Clone)]
pub struct Regression {
    pub terms: Terms,
    pub conditions: Conditions,
    /// The terms' values under each condition.
    pub values: Vec<Vec<f64>>,
    /// The mean and standard deviation of each term.
    pub spreads: Vec<(f64, f64)>,
    /// The index of the intercept among the model's parameters. The slopes follow it.
    pub intercept: usize,
    /// The family's own time scale, which the regression replaces, and the value at which it has no effect.
    replaced: Option<(usize, f64)>,
}

impl Regression {
    /// The sum of slope times mean term: the log time scale at the centre of the data, less the intercept.
    pub fn centre_shift(&self, theta: &[f64]) -> f64 {
        theta[self.intercept + 1..].iter().zip(&self.spreads).map(|(slope, (mean, _))| slope * mean).sum()
    }

    /// The family's parameters, with the replaced one put back.
    fn baseline<T: Copy>(&self, theta: &[T], constant: impl Fn(f64) -> T) -> impl Iterator<Item = T> {
        let split = self.replaced.map_or(self.intercept, |(index, _)| index);
        let neutral = self.replaced.map(|(_, value)| constant(value));
        theta[..split].iter().copied().chain(neutral).chain(theta[split..self.intercept].iter().copied())
    }
}

pub struct Model {
    pub family: Arc<dyn Family>,
    pub parameters: Vec<Parameter>,
    pub regression: Option<Regression>,
    programs: OnceLock<blocks::Programs>,
}

impl Model {
    pub fn new(family: Arc<dyn Family>, terms: &Terms, conditions: &Conditions) -> Result<Self> {
        let own = family.about().parameters.iter().map(|(name, role)| Parameter { name: name.clone(), role: *role });
        let mut model = Self { parameters: own.collect(), family, regression: None, programs: OnceLock::new() };
        if !terms.is_empty() {
            model.add_regression(terms, conditions).map_err(|error| error.key("model.covariates"))?;
        }
        Ok(model)
    }

    fn add_regression(&mut self, terms: &Terms, conditions: &Conditions) -> Result<()> {
        let terms = terms.with_levels(conditions)?;
        let values: Vec<Vec<f64>> = conditions.rows.iter().map(|row| terms.values(row)).collect::<Result<_>>()?;
        let spreads = terms.spreads(&values)?;
        // In the Weibull's rate form it is the rate that sets the time scale.
        let sets_scale = |parameter: &Parameter| match parameter.role {
            Role::Time(_) | Role::LogTime => true,
            role => role == Role::Multiplier && self.family.about().multiplier_is_scale,
        };
        let replaced = self.parameters.iter().position(sets_scale).map(|index| {
            let neutral = if self.parameters.remove(index).role == Role::LogTime { 0.0 } else { 1.0 };
            (index, neutral)
        });
        let intercept = self.parameters.len();
        self.parameters.push(Parameter { name: "intercept".into(), role: Role::LogTime });
        for term in &terms.list {
            if self.index_of(&term.name).is_some() || ["chain", "draw"].contains(&term.name.as_str()) {
                return Err(
                    Error::input(format!("the name `{}` is already taken", term.name)).help("rename the column")
                );
            }
            self.parameters.push(Parameter { name: term.name.clone(), role: Role::Signed });
        }
        self.regression =
            Some(Regression { terms, conditions: conditions.clone(), values, spreads, intercept, replaced });
        Ok(())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.parameters.iter().map(|parameter| parameter.name.as_str())
    }

    pub fn index_of(&self, name: &str) -> Option<usize> {
        let plain = |name: &str| name.to_lowercase().replace(' ', "");
        self.names()
            .position(|known| known == name)
            .or_else(|| self.names().position(|known| plain(known) == plain(name)))
    }

    /// With covariates the end of the support differs from unit to unit, and no parameter is an edge.
    pub fn edge(&self) -> Option<Edge> {
        self.family.about().edge.filter(|_| self.regression.is_none())
    }

    /// The values of a parameter that the data allow.
    pub fn range(&self, index: usize, sample: &Sample) -> Range {
        let own = self.parameters[index].role.range();
        match self.edge() {
            Some(Edge::Lower(edge)) if edge == index => own.intersect(Range::new(0.0, sample.first)),
            Some(Edge::Upper(edge)) if edge == index => own.intersect(Range::new(sample.last, f64::INFINITY)),
            _ => own,
        }
    }

    /// Whether the same data in another unit of time would be fitted by another curve.
    pub fn depends_on_unit(&self) -> bool {
        let about = self.family.about();
        let timed = self.parameters.iter().any(|parameter| matches!(parameter.role, Role::Time(_) | Role::LogTime));
        !timed && !about.multiplier_is_scale && about.support.high.is_infinite()
    }

    pub fn terms_of(&self, condition: u32) -> &[f64] {
        self.regression.as_ref().map_or(&[], |regression| &regression.values[condition as usize])
    }

    /// The distribution of life at these parameters, where the regression terms have these values.
    #[inline]
    pub fn life(&self, theta: &[f64], terms: &[f64]) -> Life<'_> {
        let mut life =
            Life { family: &*self.family, theta: [0.0; MOST_PARAMETERS], length: theta.len(), ln_stretch: 0.0 };
        match &self.regression {
            None => life.theta[..theta.len()].copy_from_slice(theta),
            Some(regression) => {
                life.length = self.family.about().parameters.len();
                life.theta
                    .iter_mut()
                    .zip(regression.baseline(theta, |value| value))
                    .for_each(|(own, value)| *own = value);
                let slopes = theta[regression.intercept + 1..].iter().zip(terms);
                life.ln_stretch = slopes.fold(theta[regression.intercept], |sum, (slope, term)| sum + slope * term);
            }
        }
        life
    }
}

/// One distribution: the family's at some parameters, with time stretched by a factor.
pub struct Life<'a> {
    family: &'a dyn Family,
    theta: [f64; MOST_PARAMETERS],
    length: usize,
    pub ln_stretch: f64,
}

impl Life<'_> {
    pub fn logs(&self, time: f64) -> Logs<f64> {
        let time = if self.ln_stretch == 0.0 { Time::new(time) } else { Time::from_ln(time.ln() - self.ln_stretch) };
        let logs = self.family.logs(time, &self.theta[..self.length]);
        Logs { hazard: logs.hazard - self.ln_stretch, ..logs }
    }

    /// -ln S, at any time from 0 to infinity.
    pub fn cumulative_hazard(&self, time: f64) -> f64 {
        if time == 0.0 || time == f64::INFINITY { time } else { -self.logs(time).survival }
    }

    /// The log of the time at which the cumulative hazard reaches a value.
    pub fn ln_time(&self, cumulative_hazard: f64) -> f64 {
        self.family.ln_time(cumulative_hazard, &self.theta[..self.length]) + self.ln_stretch
    }

    pub fn ln_times(&self, cumulative_hazards: &mut [f64]) {
        self.family.ln_times(cumulative_hazards, &self.theta[..self.length]);
        cumulative_hazards.iter_mut().for_each(|ln_time| *ln_time += self.ln_stretch);
    }

    pub fn ln_mean(&self) -> f64 {
        self.family.ln_mean(&self.theta[..self.length]) + self.ln_stretch
    }
}
