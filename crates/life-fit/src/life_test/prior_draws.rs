//! Draws true parameters from a model's priors, in whichever form they are stated.

use base::error::{Error, Result};
use life::data::Sample;
use life::model::LifeModel;
use life::model::discrete_case::DiscreteCase;
use life::prior::{Density, PriorForm};
use mcmc::sampler::{Discrete, Stream};
use numeric::roots::rising_root;
use numeric::transform::Range;

use crate::bayes::Premises;

/// A draw that breaks a constraint is made again, at most so many times.
const ATTEMPTS: usize = 5_000;

pub struct JointPrior {
    /// The priors at each combination of the discrete parameters' values.
    cases: Vec<DiscreteCase>,
    choice: Discrete,
}

/// A prior that exists before the data do.
fn proper_prior(premises: Premises, index: usize) -> Result<PriorForm> {
    let fault = match premises.stated[index].clone().or(premises.parameters.known[index].map(PriorForm::Fixed)) {
        None => "the parameter has no prior, and a default one is made from the data",
        Some(PriorForm::Estimated(..)) => "this prior is estimated from the data",
        Some(prior) if !prior.is_proper() => "this prior is improper",
        Some(prior) => return Ok(prior),
    };
    Err(Error::input(format!("{fault}, so no truth can be drawn from it"))
        .help("give every parameter a proper prior, such as `lognormal(0, 0.5)`")
        .key(format!("priors.{}", premises.model.parameters[index].name)))
}

/// NaN if the density has next to no weight in the range.
pub fn draw_within(density: &Density, range: Range, stream: &mut Stream) -> f64 {
    (0..ATTEMPTS).map(|_| density.draw(stream)).find(|value| range.contains(*value)).unwrap_or(f64::NAN)
}

/// The value of a time scale at which a share has failed by a time.
fn scale_for_quantile(model: &LifeModel, index: usize, theta: &[f64], share: f64, time: f64) -> f64 {
    let (parameter, mut moved) = (&model.parameters[index], theta.to_vec());
    let direction = parameter.power_of_time(theta).signum();
    let excess = |z: f64| {
        moved[index] = parameter.range.value(z);
        direction * (model.part_life(index, &moved).ln_quantile(share) - time.ln())
    };
    rising_root(excess, 0.0, 1.0, 1e-12).map_or(f64::NAN, |z| parameter.range.value(z))
}

/// A parameter whose prior is stated for a function of it and of the others. `None` for any other.
fn draw_tied(model: &LifeModel, index: usize, prior: &PriorForm, theta: &[f64], stream: &mut Stream) -> Option<f64> {
    let parameter = &model.parameters[index];
    Some(match prior {
        PriorForm::Centred(density) => density.draw(stream) - model.parameters.predictor_of(index)?.centre_shift(theta),
        PriorForm::InUnit(density, unit) => {
            parameter.stretched(draw_within(density, parameter.range, stream), theta, unit.ln())
        }
        PriorForm::AtTime { shape, rate, time } => {
            theta[index] * stream.gamma(*shape, *rate) / model.central_life(theta).cumulative_hazard(*time)
        }
        PriorForm::OnQuantile(density, share) => {
            scale_for_quantile(model, index, theta, *share, draw_within(density, Range::POSITIVE, stream))
        }
        _ => return None,
    })
}

/// The posterior keeps to where a typed formula is a distribution and a mixture is in order, so the truth does too.
fn is_allowed(model: &LifeModel, theta: &[f64]) -> bool {
    let life = model.central_life(theta);
    theta.iter().all(|value| value.is_finite()) && model.allows(theta) && life.lifetime.is_distribution(0.0, life.at)
}

impl JointPrior {
    pub fn new(premises: Premises) -> Result<Self> {
        let priors = (0..premises.stated.len()).map(|index| proper_prior(premises, index));
        let mut no_data = Sample::default();
        no_data.finish();
        let cases = DiscreteCase::all(premises.model, &no_data, &priors.collect::<Result<Vec<_>>>()?)?;
        let ln_weights: Vec<f64> = cases.iter().map(|case| case.weight.ln()).collect();
        Ok(Self { choice: Discrete::from_log_weights(&ln_weights)?, cases })
    }

    fn draw_unconstrained(&self, model: &LifeModel, stream: &mut Stream) -> Vec<f64> {
        let priors = &self.cases[self.choice.draw(stream)].priors;
        let plain = priors.iter().zip(model.parameters.iter()).map(|(prior, parameter)| match prior {
            PriorForm::Fixed(value) => *value,
            PriorForm::Density(density) => draw_within(density, parameter.range, stream),
            _ => parameter.range.value(0.0),
        });
        let mut theta: Vec<f64> = plain.collect();
        // A prior on the life itself needs every other parameter, so it comes last.
        let is_on_life = |index: &usize| matches!(priors[*index], PriorForm::AtTime { .. } | PriorForm::OnQuantile(..));
        let (last, first): (Vec<usize>, Vec<usize>) = (0..priors.len()).partition(is_on_life);
        for index in first.into_iter().chain(last) {
            theta[index] = draw_tied(model, index, &priors[index], &theta, stream).unwrap_or(theta[index]);
        }
        theta
    }

    pub fn draw(&self, model: &LifeModel, stream: &mut Stream) -> Result<Vec<f64>> {
        let allowed =
            (0..ATTEMPTS).map(|_| self.draw_unconstrained(model, stream)).find(|theta| is_allowed(model, theta));
        let mut theta = allowed.ok_or_else(|| {
            Error::input("the priors hardly ever give parameters that the model allows")
                .help("check their ranges, and that a mixture's components come in order of median life")
                .key("priors")
        })?;
        model.draw_effects(&mut theta, stream);
        Ok(theta)
    }
}
