//! A model that is known only by its full conditionals, or only by draws that were stored.

use base::error::{Error, Result};

use super::gibbs::Gibbs;
use super::posterior::OwnPosterior;
use super::quantity::OwnQuantity;
use super::variable::Variable;
use crate::model::{Model, ParameterList, Settings};
use crate::refusal::Refusal;
use crate::request::NoClassical;
use crate::sampler::gibbs::{Conditionals, Sweeps};
use crate::sampler::{Chains, Draws, Stream};

pub struct WithoutDensity<'g> {
    variables: Vec<Variable>,
    parameters: ParameterList,
    conditionals: Option<&'g Gibbs<'g>>,
}

impl<'g> WithoutDensity<'g> {
    /// For draws that are there already, with a column for each variable. Those after the parameters are derived.
    pub fn of_stored(variables: Vec<Variable>, parameter_count: usize) -> Self {
        let mut parameters = ParameterList::all_unknown(variables.iter().map(|own| own.name.clone()).collect());
        // No sampler updated them, which is what makes a parameter latent.
        parameters.latent = (parameter_count..variables.len()).collect();
        parameters.known[parameter_count..].fill(Some(f64::NAN));
        Self { variables, parameters, conditionals: None }
    }

    pub fn of_conditionals(gibbs: &'g Gibbs<'g>) -> Result<Self> {
        gibbs.check()?;
        let parameters = ParameterList::all_unknown(gibbs.names());
        Ok(Self { variables: gibbs.variables(), parameters, conditionals: Some(gibbs) })
    }
}

fn cannot_simulate() -> Error {
    Error::input("a model with no prior and no likelihood cannot be simulated")
}

impl Model for WithoutDensity<'_> {
    type Data = ();
    type Simulated = ();
    type Quantity = OwnQuantity;
    type Classical = NoClassical;
    type Posterior<'a>
        = OwnPosterior<'a>
    where
        Self: 'a;

    fn parameters(&self) -> &ParameterList {
        &self.parameters
    }

    fn parameter(&self, index: usize) -> OwnQuantity {
        OwnQuantity::parameter(&self.variables, index)
    }

    fn posterior<'a>(&'a self, (): &(), settings: &Settings) -> std::result::Result<OwnPosterior<'a>, Refusal> {
        let conditionals = self.conditionals.map(|gibbs: &'a Gibbs<'a>| Box::new(gibbs) as _);
        Ok(OwnPosterior::new((&self.variables, &self.parameters), None, conditionals, settings.effort))
    }

    fn draw_truth(&self, _: &mut Stream) -> Result<Vec<f64>> {
        Err(cannot_simulate())
    }

    fn simulate(&self, _: &[f64], _: &mut Stream, _: Option<()>) -> Result<()> {
        Err(cannot_simulate())
    }

    fn value(&self, quantity: &OwnQuantity, theta: &[f64], (): &(), stream: &mut Stream) -> Option<f64> {
        Some(quantity.value(theta, stream))
    }
}

impl Chains {
    /// Runs the chains on a model that is given by its full conditionals.
    pub fn run(&self, model: &Gibbs) -> Result<Draws> {
        model.check()?;
        self.drive(&Sweeps(model))
    }
}
