//! Named parameters and the life that they describe, with its priors, quantities and simulation. It computes no sums.

pub mod default_priors;
pub mod experiment;
pub mod future;
pub mod observed;
pub mod priors;
pub mod quantity;
mod space;
mod starts;
pub mod stratum;
pub mod terms;

pub use quantity::Estimand;
pub use space::{Axis, Space};
pub use starts::Starts;

use std::sync::{Arc, OnceLock};

use crate::data::{Conditions, Covariates, Sample, Terms};
use crate::error::Result;
use crate::family::Role;
use crate::family::{Edge, Family, Parameter};
use crate::lifetime::{Accelerated, Arguments, Baseline, Life, Lifetime, Parameters, Support};
use crate::numeric::transform::Range;
use terms::LikelihoodTerms;

pub struct Model {
    /// The family that the life is built from.
    pub family: Arc<dyn Family>,
    pub parameters: Parameters,
    pub lifetime: Box<dyn Lifetime>,
    pub support: Support,
    pub covariates: Covariates,
    /// False switches off the conjugate shortcut and the condensed rows, which changes nothing but the time taken.
    pub allows_shortcuts: bool,
    terms: OnceLock<LikelihoodTerms>,
}

/// Builds the life from the inside out.
fn compose(family: Arc<dyn Family>, covariates: &Covariates, parameters: &mut Parameters) -> Result<Box<dyn Lifetime>> {
    if covariates.is_empty() {
        return Ok(Box::new(Baseline::new(family, parameters)?));
    }
    let baseline = Box::new(Baseline::unscaled(family, parameters)?);
    Ok(Box::new(Accelerated::new(baseline, covariates, parameters).map_err(|error| error.key("model.covariates"))?))
}

impl Model {
    pub fn new(family: Arc<dyn Family>, terms: &Terms, conditions: &Conditions) -> Result<Self> {
        let covariates = Covariates::new(terms, conditions).map_err(|error| error.key("model.covariates"))?;
        let mut parameters = Parameters::default();
        let lifetime = compose(family.clone(), &covariates, &mut parameters)?;
        Ok(Self::of(family, lifetime, parameters, covariates))
    }

    fn of(
        family: Arc<dyn Family>,
        lifetime: Box<dyn Lifetime>,
        parameters: Parameters,
        covariates: Covariates,
    ) -> Self {
        let support = lifetime.support();
        Self { family, parameters, lifetime, support, covariates, allows_shortcuts: true, terms: OnceLock::new() }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.parameters.names()
    }

    pub fn index_of(&self, name: &str) -> Option<usize> {
        self.parameters.index_of(name)
    }

    /// Which end of the support a parameter is, if it is one.
    pub fn edge(&self, index: usize) -> Option<Edge> {
        self.support.edges.iter().copied().find(|edge| edge.parameter() == index)
    }

    /// The parameter that a prior on a quantile takes the place of.
    pub fn time_scale(&self) -> Option<usize> {
        (0..self.parameters.len()).find(|index| self.parameters[*index].sets_scale() && self.edge(*index).is_none())
    }

    /// Whether a change in the unit of time moves this parameter alone.
    pub fn is_only_time(&self, index: usize) -> bool {
        let is_timed =
            |other: usize| self.parameters[other].is_time() || self.parameters[other].role == Role::Threshold;
        self.time_scale() == Some(index) && (0..self.parameters.len()).all(|other| other == index || !is_timed(other))
    }

    /// The values of a parameter that the data allow.
    pub fn range(&self, index: usize, sample: &Sample) -> Range {
        let own = self.parameters[index].range;
        match self.edge(index) {
            Some(Edge::Lower(_)) => own.intersect(Range::new(0.0, sample.first)),
            Some(Edge::Upper(_)) => own.intersect(Range::new(sample.last, f64::INFINITY)),
            None => own,
        }
    }

    /// The power to which a parameter multiplies the cumulative hazard, if it does nothing else.
    pub fn hazard_power(&self, index: usize) -> Option<f64> {
        self.lifetime.plain_family()?.rate_form().filter(|form| form.rate_index() == index)?.constant_power()
    }

    /// Whether the same data in another unit of time would be fitted by another curve.
    pub fn depends_on_unit(&self) -> bool {
        let timed = self.parameters.iter().any(Parameter::is_time);
        !timed && self.support.times.high.is_infinite()
    }

    /// The distribution of life at these parameters, where the regression terms have these values.
    #[inline]
    pub fn life<'a>(&'a self, theta: &'a [f64], terms: &'a [f64]) -> Life<'a> {
        Life { lifetime: &*self.lifetime, at: Arguments { theta, terms } }
    }

    /// The same under one of the data's conditions.
    #[inline]
    pub fn life_under<'a>(&'a self, theta: &'a [f64], condition: u32) -> Life<'a> {
        self.life(theta, self.covariates.values_under(condition))
    }

    /// The same at the centre of the data's conditions.
    pub fn central_life<'a>(&'a self, theta: &'a [f64]) -> Life<'a> {
        self.life(theta, &self.covariates.means)
    }

    /// Compiled when they are first needed.
    pub fn likelihood_terms(&self) -> &LikelihoodTerms {
        self.terms
            .get_or_init(|| LikelihoodTerms::new(&*self.lifetime, self.parameters.len(), self.covariates.means.len()))
    }
}
