//! A user's prior and likelihood as a model.

use base::error::{Error, Result};
use base::text::{listed, quoted};

use super::posterior::OwnPosterior;
use super::quantity::OwnQuantity;
use super::unconstrained::{Joint, Unconstrained};
use super::user_model::Model as UserModel;
use super::variable::Variable;
use crate::model::{Model, ParameterList, Settings};
use crate::refusal::Refusal;
use crate::request::NoClassical;
use crate::sampler::Stream;
use crate::sampler::gibbs::Conditionals;
use crate::sampler::state::check_distinct;

pub struct OwnModel<'u, U> {
    user: &'u U,
    pub variables: Vec<Variable>,
    parameters: ParameterList,
    /// The values that it simulates at. Without them, they are drawn from the prior.
    truth: Option<Vec<f64>>,
    /// False for a bare density.
    has_prior: bool,
}

impl<'u, U: UserModel> OwnModel<'u, U> {
    pub fn new(user: &'u U) -> Result<Self> {
        let variables = user.variables();
        if variables.is_empty() {
            return Err(Error::input("the density has no variables"));
        }
        let names: Vec<String> = variables.iter().map(|variable| variable.name.clone()).collect();
        check_distinct(&names)?;
        Ok(Self { user, variables, parameters: ParameterList::all_unknown(names), truth: None, has_prior: true })
    }

    /// For a model whose likelihood holds its prior too.
    pub fn without_prior(self) -> Self {
        Self { has_prior: false, ..self }
    }

    pub fn with_truth(self, truth: Option<Vec<f64>>) -> Result<Self> {
        if let Some(truth) = &truth {
            self.check(truth).map_err(|error| error.at("the truth"))?;
        }
        Ok(Self { truth, ..self })
    }

    fn check(&self, theta: &[f64]) -> Result<()> {
        let (given, wanted) = (theta.len(), self.variables.len());
        if given != wanted {
            return Err(Error::input(format!("there are {given} values, but the model has {wanted} variables")));
        }
        for (variable, value) in self.variables.iter().zip(theta) {
            if !value.is_finite() {
                return Err(Error::input(format!("{value} is not a finite number")).at(quoted(&variable.name)));
            }
            variable.check(*value)?;
        }
        Ok(())
    }
}

struct WithData<'a, U: UserModel> {
    user: &'a U,
    data: &'a U::Data,
    has_prior: bool,
}

impl<U: UserModel> Joint for WithData<'_, U> {
    fn ln_prior(&self, values: &[f64]) -> Option<f64> {
        self.has_prior.then(|| self.user.log_prior(values))
    }

    fn ln_likelihood(&self, values: &[f64]) -> f64 {
        self.user.log_likelihood(self.data, values)
    }

    fn gradient(&self, values: &[f64]) -> Option<Vec<f64>> {
        self.user.gradient(self.data, values)
    }

    fn draw_prior(&self, stream: &mut Stream) -> Option<Vec<f64>> {
        self.user.draw_prior(stream)
    }

    fn is_normalised(&self) -> bool {
        self.user.is_normalised()
    }
}

impl<U: UserModel> Model for OwnModel<'_, U> {
    type Data = U::Data;
    type Simulated = U::Data;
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

    fn posterior<'a>(
        &'a self,
        data: &'a U::Data,
        settings: &Settings,
    ) -> std::result::Result<OwnPosterior<'a>, Refusal> {
        let conditionals = self.user.conditionals(data);
        if let Some(gibbs) = &conditionals {
            gibbs.check()?;
            if gibbs.names() != self.parameters.names {
                let (own, wanted) = (listed(&gibbs.names()), listed(&self.parameters.names));
                return Err(
                    Error::input(format!("the conditionals are of {own}, but the variables are {wanted}")).into()
                );
            }
        }
        let joint = WithData { user: self.user, data, has_prior: self.has_prior };
        let density = Unconstrained::new(Box::new(joint), &self.variables)?;
        let conditionals = conditionals.map(|gibbs| Box::new(gibbs) as _);
        Ok(OwnPosterior::new((&self.variables, &self.parameters), Some(density), conditionals, settings.effort))
    }

    fn draw_truth(&self, stream: &mut Stream) -> Result<Vec<f64>> {
        if let Some(truth) = &self.truth {
            return Ok(truth.clone());
        }
        let unable =
            || Error::input("no truth is stated, and the model cannot draw one").help("implement `draw_prior`");
        let theta = self.user.draw_prior(stream).ok_or_else(unable)?;
        self.check(&theta).map_err(|error| error.at("`draw_prior`"))?;
        Ok(theta)
    }

    fn simulate(&self, theta: &[f64], stream: &mut Stream, _: Option<U::Data>) -> Result<U::Data> {
        let unable = || {
            let help =
                "implement `simulate` for all values of the parameters; studies, calibration and `statistics` need it";
            Error::input(format!("the model simulates no data at {}", self.parameters.describe(theta))).help(help)
        };
        self.user.simulate(theta, stream).ok_or_else(unable)
    }

    fn value(&self, quantity: &OwnQuantity, theta: &[f64], _: &U::Data, stream: &mut Stream) -> Option<f64> {
        Some(quantity.value(theta, stream))
    }

    fn statistics(&self, data: &U::Data) -> Vec<(String, f64)> {
        self.user.statistics(data).into_iter().map(|(name, value)| (name.into(), value)).collect()
    }

    fn pointwise(&self, data: &U::Data, theta: &[f64]) -> Option<Vec<f64>> {
        self.user.pointwise_log_likelihood(data, theta)
    }
}
