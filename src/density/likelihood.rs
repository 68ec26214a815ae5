//! The log-likelihood of a model and a sample, by the fastest route that the two allow.

use std::sync::OnceLock;

use super::blocks::Blocks;
use super::reduction::{CONDENSED_FROM, coarse_sample};
use super::search::Criterion;
use super::surrogate::Surrogate;
use crate::data::{Observation, Sample};
use crate::model::{Axis, Model, Space};
use crate::numeric::special::ln_1m_exp;
use crate::numeric::transform::Placed;
use crate::sampler::target::Ellipsoid;
use crate::text::brief;

/// A quicker way to the same log-likelihood, which some models have.
pub trait ClosedForm: Sync {
    /// Fills the gradient unless that slice is empty.
    fn ln_likelihood(&self, theta: &[f64], gradient: &mut [f64]) -> f64;
    /// The same, with one parameter given by its place in its range. That keeps its gap to the end of the range, which
    /// the parameter itself may round away.
    fn ln_likelihood_placed(&self, theta: &[f64], axis: &Axis, placed: &Placed) -> f64;
    /// The parameters at the maximum, if the rows are so many that any mode of a posterior is close to it.
    fn dominant_maximum(&self) -> Option<Vec<f64>>;
}

pub struct Likelihood<'a> {
    pub model: &'a Model,
    pub sample: &'a Sample,
    /// The parameters that are known.
    pub fixed: &'a [Option<f64>],
    pub closed_form: Option<&'a dyn ClosedForm>,
    blocks: OnceLock<Box<Blocks>>,
    coarse: OnceLock<Option<Box<Blocks>>>,
    surrogate: OnceLock<Option<Box<Surrogate>>>,
}

impl<'a> Likelihood<'a> {
    #[inline]
    pub fn new(model: &'a Model, sample: &'a Sample, fixed: &'a [Option<f64>]) -> Self {
        Self {
            model,
            sample,
            fixed,
            closed_form: None,
            blocks: OnceLock::new(),
            coarse: OnceLock::new(),
            surrogate: OnceLock::new(),
        }
    }

    #[inline]
    pub fn through(self, closed_form: Option<&'a impl ClosedForm>) -> Self {
        Self { closed_form: closed_form.map(|form| form as &dyn ClosedForm), ..self }
    }

    /// The parameters that are not known, which are those that the draws have a column for.
    pub fn unknowns(&self) -> impl Iterator<Item = usize> + use<'a> {
        let fixed = self.fixed;
        (0..fixed.len()).filter(|index| fixed[*index].is_none())
    }

    pub fn unknown_names(&self) -> Vec<String> {
        self.unknowns().map(|index| self.model.parameters[index].name.clone()).collect()
    }

    /// "shape = 2.1, scale = 30"
    pub fn describe(&self, theta: &[f64]) -> String {
        let values: Vec<String> = self
            .unknowns()
            .map(|index| format!("{} = {}", self.model.parameters[index].name, brief(theta[index])))
            .collect();
        values.join(", ")
    }

    /// The coordinates of the unknown parameters.
    pub fn space(&self) -> Space {
        Space::new(self.model, self.sample, self.fixed, |index| self.model.range(index, self.sample))
    }

    fn blocks(&self) -> &Blocks {
        self.blocks.get_or_init(|| Box::new(Blocks::new(self.model, self.sample)))
    }

    fn coarse(&self) -> Option<&Blocks> {
        let make = || coarse_sample(self.sample).map(|coarse| Box::new(Blocks::new(self.model, &coarse)));
        self.coarse.get_or_init(make).as_deref()
    }

    /// Makes the cost of an evaluation near the ellipsoid independent of the number of rows, where that is accurate.
    pub fn condense_around(&self, space: &Space, ellipsoid: &Ellipsoid) {
        if self.model.allows_shortcuts && self.closed_form.is_none() && self.blocks().rows() >= CONDENSED_FROM {
            self.surrogate.get_or_init(|| Surrogate::new(self.model, self.blocks(), space, ellipsoid).map(Box::new));
        }
    }

    /// False where a typed formula is no distribution.
    pub fn allows(&self, theta: &[f64]) -> bool {
        let life = self.model.central_life(theta);
        self.model.family.about().flaw.is_none()
            || life.lifetime.is_distribution(self.sample.ln_typical_time(), life.at)
    }

    /// The term of one group in a row.
    pub fn ln_of(&self, row: &Observation, theta: &[f64]) -> f64 {
        let life = self.model.life_under(theta, row.condition);
        let hazard = |time: f64| self.sample.group_size * life.cumulative_hazard(time);
        let lower = hazard(row.lower);
        let ending = match row.upper {
            f64::INFINITY => 0.0,
            _ if row.is_exact() => life.logs(row.lower).hazard,
            upper => ln_1m_exp(lower - hazard(upper)),
        };
        let ln_window = if row.cutoff.is_finite() { ln_1m_exp(hazard(row.entry) - hazard(row.cutoff)) } else { 0.0 };
        ending - lower + hazard(row.entry) - ln_window
    }
}

impl Criterion for Likelihood<'_> {
    fn ln(&self, theta: &[f64], gradient: &mut [f64]) -> f64 {
        let surrogate = || self.surrogate.get()?.as_ref().filter(|surrogate| surrogate.covers(theta));
        let value = match self.closed_form {
            _ if !self.allows(theta) => f64::NEG_INFINITY,
            Some(closed_form) => closed_form.ln_likelihood(theta, gradient),
            None => surrogate()
                .map_or_else(|| self.blocks(), |near| &near.blocks)
                .ln_likelihood(self.model, theta, gradient),
        };
        value.max(f64::NEG_INFINITY)
    }

    fn has_rough_form(&self) -> bool {
        self.coarse().is_some()
    }

    fn ln_roughly(&self, theta: &[f64], gradient: &mut [f64]) -> f64 {
        match self.coarse() {
            Some(coarse) if self.allows(theta) => {
                coarse.ln_likelihood(self.model, theta, gradient).max(f64::NEG_INFINITY)
            }
            _ => self.ln(theta, gradient),
        }
    }
}
