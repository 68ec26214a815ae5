//! The posterior of a user's model. Its code can be run but not read, so little can be proved about it.

use std::borrow::Borrow;
use std::cell::OnceCell;

use base::error::{Absence, Answer, Missing};
use numeric::value::Value;

use super::gibbs::Gibbs;
use super::mode_search;
use super::quantity::{OwnQuantity, Source};
use super::unconstrained::Unconstrained;
use super::variable::Variable;
use crate::choice::{Block, Density, Geometry, Requirement, Updates};
use crate::model::{Evidence, ParameterList, Posterior};
use crate::refusal::Refusal;
use crate::sampler::chains::Sampler;
use crate::sampler::gibbs::Sweeps;
use crate::sampler::stream::Seed;
use crate::sampler::{Chains, Draws};
use crate::summary::existence::{Effort, Existence};
use crate::summary::marginal::Moment;
use crate::summary::sampled::Sampled;

/// Owned or borrowed.
type Conditionals<'a> = Box<dyn Borrow<Gibbs<'a>> + 'a>;

pub struct OwnPosterior<'a> {
    variables: &'a [Variable],
    parameters: &'a ParameterList,
    /// One for each case, so none or one.
    densities: Vec<Unconstrained<'a>>,
    conditionals: Option<Conditionals<'a>>,
    effort: Effort,
    geometry: OnceCell<Geometry<'static>>,
}

impl<'a> OwnPosterior<'a> {
    pub(super) fn new(
        (variables, parameters): (&'a [Variable], &'a ParameterList),
        density: Option<Unconstrained<'a>>,
        conditionals: Option<Conditionals<'a>>,
        effort: Effort,
    ) -> Self {
        let densities = density.into_iter().collect();
        Self { variables, parameters, densities, conditionals, effort, geometry: OnceCell::new() }
    }

    fn conditionals(&self) -> Option<&Gibbs<'a>> {
        self.conditionals.as_deref().map(Borrow::borrow)
    }
}

impl Block for OwnPosterior<'_> {
    fn meets(&self, requirement: Requirement) -> bool {
        match requirement {
            Requirement::Enumerable | Requirement::Integrable => false,
            Requirement::ClosedConditionals => self.conditionals().is_some_and(Gibbs::is_all_exact),
            Requirement::Continuous => !self.densities.is_empty(),
            Requirement::Nothing => true,
        }
    }

    fn cases(&self) -> usize {
        self.densities.len()
    }

    fn density(&self, case: usize) -> Box<dyn Density + '_> {
        Box::new(&self.densities[case])
    }

    fn geometry(&self) -> Result<&Geometry<'_>, Refusal> {
        let no_density = || Refusal::Unreachable(Missing::new(Absence::NotApplicable, "the model has no density", ""));
        let density = self.densities.first().ok_or_else(no_density)?;
        let find = || Geometry { case: 0, modes: mode_search::modes(density, self.effort), reparameterised: None };
        Ok(self.geometry.get_or_init(find))
    }

    fn gibbs_sampler(&self, updates: Updates) -> Option<Box<dyn Sampler + '_>> {
        let gibbs = self.conditionals().filter(|gibbs| updates == Updates::SomeMetropolis || gibbs.is_all_exact())?;
        Some(Box::new(Sweeps(gibbs)))
    }
}

impl Posterior<OwnQuantity> for OwnPosterior<'_> {
    fn sampled(&self, quantity: &OwnQuantity, draws: &Draws, seed: Seed) -> Sampled {
        let variable = &quantity.variable;
        let mut values = Vec::with_capacity(draws.len());
        match &quantity.source {
            Source::Parameter(index) => values.extend(&draws.columns[*index]),
            Source::Function(function) => values = self.parameters.at_each(draws, |_| true, |theta| function(theta)),
            Source::Prediction(draw) => {
                let mut stream = seed.named(&variable.name).stream();
                self.parameters.visit(draws, 1, |theta| values.push(draw(theta, &mut stream)));
            }
        }
        let is_positive = match variable.has_known_range {
            true => variable.range.low >= 0.0,
            false => values.iter().all(|value| *value >= 0.0),
        };
        Sampled::new(values, draws.chains, is_positive)
    }

    fn has_moment(&self, quantity: &OwnQuantity, moment: Moment, _: Effort) -> Existence {
        if quantity.bounds(moment) { Existence::Finite } else { Existence::Undecided }
    }

    fn ln_moment_at(&self, quantity: &OwnQuantity, moment: Moment, theta: &[f64]) -> f64 {
        moment.ln(Value::new(quantity.fixed_value(theta))).max(f64::NEG_INFINITY)
    }

    fn coordinate(&self, quantity: &OwnQuantity, theta: &[f64]) -> f64 {
        quantity.variable.range.coordinate(quantity.fixed_value(theta))
    }

    fn ln_likelihood(&self, theta: &[f64]) -> f64 {
        self.densities.first().map_or(f64::NAN, |density| density.joint.ln_likelihood(theta))
    }

    fn evidence(&self) -> Answer<Evidence> {
        match self.densities.first().filter(|density| density.joint.is_normalised()) {
            Some(density) => Ok(Evidence::DensityTimes(density.ln_volume())),
            None => Err(Missing::new(Absence::NotRequested, "the model's constants are not known", "")),
        }
    }

    /// A user's own conditionals may stray from the ranges that the verdicts rest on.
    fn complete(&self, draws: &mut Draws, _: &Chains) -> Result<(), Refusal> {
        for (variable, column) in self.variables.iter().zip(&draws.columns) {
            column.iter().try_for_each(|value| variable.check(*value))?;
        }
        Ok(())
    }
}
