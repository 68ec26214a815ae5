//! The priors of a model: defaults, checks against the parameters, and one stratum for each discrete value.

use super::{Likelihood, Model, Space};
use crate::data::Sample;
use crate::error::{Error, Result};
use crate::family::rate::Psi;
use crate::family::{Role, Time};
use crate::limits;
use crate::numeric::quadrature;
use crate::numeric::roots::Peak;
use crate::numeric::transform::Range;
use crate::prior::{Density, Estimated, Prior, elicitation};
use crate::text::{brief, exact};

/// The default for a rate is worth half a failure, like Jeffreys's prior, and a hundredth of a unit of exposure.
const RATE_SHAPE: f64 = 0.5;
const RATE_EXPOSURE: f64 = 0.01;
/// Standard deviations on the log scale: 95% of the prior lies within a factor of 50 for a shape, and 350 for a time.
const SHAPE_SPREAD: f64 = 2.0;
const TIME_SPREAD: f64 = 3.0;
/// For the change in log life over one standard deviation of a term.
const SLOPE_SPREAD: f64 = 5.0;

/// A proper prior that moves with the unit of time, and is conjugate where the family has such a prior.
pub fn default_prior(model: &Model, sample: &Sample, index: usize) -> Prior {
    let ln_time = || sample.ln_typical_time();
    let form = model.family.rate_form().filter(|form| model.regression.is_none() && form.rate_index() == index);
    let power = form.and_then(|form| form.constant_power());
    let slope = model
        .regression
        .as_ref()
        .and_then(|regression| Some(regression.spreads[index.checked_sub(regression.intercept + 1)?].1));
    Prior::Density(match (model.parameters[index].role, power) {
        (Role::Threshold, _) => return Prior::Fixed(0.0),
        (Role::Multiplier, Some(1.0)) => {
            return Prior::AtTime { shape: RATE_SHAPE, rate: RATE_EXPOSURE, time: ln_time().exp() };
        }
        (Role::LogTime, _) if model.regression.is_some() => {
            return Prior::Centred(Density::Normal(ln_time(), SLOPE_SPREAD));
        }
        (Role::Shape, Some(1.0)) => Density::Gamma(RATE_SHAPE, RATE_EXPOSURE),
        (Role::Shape, Some(-1.0)) => Density::InverseGamma(RATE_SHAPE, RATE_EXPOSURE),
        (Role::Time(-1), Some(1.0)) => Density::Gamma(RATE_SHAPE, RATE_EXPOSURE * ln_time().exp()),
        (Role::Shape, _) => Density::Lognormal(0.0, SHAPE_SPREAD),
        (Role::Multiplier, _) => Density::Lognormal(0.0, 2.0 * SHAPE_SPREAD),
        (Role::Time(power), _) => {
            Density::Lognormal(f64::from(power) * ln_time(), f64::from(power.abs()) * TIME_SPREAD)
        }
        (Role::LogTime, _) => Density::Normal(ln_time(), TIME_SPREAD),
        (Role::Signed, _) => Density::Normal(0.0, slope.map_or(SHAPE_SPREAD, |deviation| SLOPE_SPREAD / deviation)),
        (Role::Share, _) => Density::Beta(1.0, 1.0),
    })
}

pub fn with_defaults(model: &Model, sample: &Sample, stated: &[Option<Prior>]) -> Vec<Prior> {
    stated
        .iter()
        .enumerate()
        .map(|(index, prior)| prior.clone().unwrap_or_else(|| default_prior(model, sample, index)))
        .collect()
}

/// The known parameters.
pub fn fixed(model: &Model, stated: &[Option<Prior>]) -> Vec<Option<f64>> {
    let unstated = |index: usize| (model.parameters[index].role == Role::Threshold).then_some(0.0);
    stated.iter().enumerate().map(|(index, prior)| prior.as_ref().map_or(unstated(index), Prior::fixed)).collect()
}

pub fn check_value(role: Role, value: f64) -> Result<()> {
    let needed = match role.range() {
        range if range.contains(value) || (role == Role::Threshold && value == 0.0) => return Ok(()),
        Range::UNIT => "lie between 0 and 1",
        Range::POSITIVE => "be positive",
        _ => "be finite",
    };
    Err(Error::input(format!("the parameter must {needed}, so it cannot be {}", exact(value))))
}

pub fn check_density(role: Role, density: &Density) -> Result<()> {
    if role.range().intersect(density.support()).is_empty() {
        return Err(Error::input(format!(
            "`{}` gives no weight to any value that the parameter can take",
            density.text(exact)
        )));
    }
    Ok(())
}

/// Refuses priors that do not suit their parameters, whatever the data.
pub fn check(model: &Model, stated: &[Option<Prior>]) -> Result<()> {
    for (index, prior) in stated.iter().enumerate().filter_map(|(index, prior)| Some((index, prior.as_ref()?))) {
        check_one(model, stated, index, prior)
            .map_err(|error| error.key(format!("priors.{}", model.parameters[index].name)))?;
    }
    let sizes = stated
        .iter()
        .flatten()
        .filter_map(|prior| if let Prior::Discrete { values, .. } = prior { Some(values.len() as u64) } else { None });
    limits::check(sizes.fold(1, u64::saturating_mul), limits::DISCRETE_VALUES, "combinations of discrete values")
        .map_err(|error| error.key("priors"))
}

fn check_one(model: &Model, stated: &[Option<Prior>], index: usize, prior: &Prior) -> Result<()> {
    let role = model.parameters[index].role;
    let form = model.family.rate_form().filter(|form| model.regression.is_none() && form.rate_index() == index);
    let power = form.and_then(|form| form.constant_power());
    let others = || stated.iter().enumerate().filter(|(other, _)| *other != index).map(|(_, prior)| prior);
    let require = |holds: bool, cause: &str| if holds { Ok(()) } else { Err(Error::input(cause)) };
    match prior {
        Prior::Fixed(value) => check_value(role, *value),
        Prior::Discrete { values, .. } => values.iter().try_for_each(|value| check_value(role, *value)),
        Prior::Density(density) => check_density(role, density),
        Prior::Centred(_) => require(
            model.regression.as_ref().is_some_and(|regression| regression.intercept == index),
            "only the intercept of a regression can be `centred`",
        )
        .and(require(
            matches!(prior, Prior::Centred(Density::Normal(..) | Density::Flat)),
            "a centred prior must be normal or flat",
        )),
        Prior::AtTime { .. } => {
            require(power == Some(1.0), "`at` is for a parameter that multiplies the cumulative hazard")
        }
        Prior::Estimated(density, Estimated::PlugIn) => {
            let conjugate =
                matches!((density, power), (Density::Gamma(..), Some(1.0)) | (Density::InverseGamma(..), Some(-1.0)));
            require(conjugate, "`plug-in` needs the conjugate prior of the family's rate; `empirical` has no such need")
        }
        Prior::Estimated(..) => {
            let another = others().any(|prior| matches!(prior, Some(Prior::Estimated(..))));
            require(!another, "only one prior can be estimated from the data")
        }
        Prior::ByValue(densities) => {
            let sizes: Vec<usize> = others()
                .filter_map(
                    |prior| if let Some(Prior::Discrete { values, .. }) = prior { Some(values.len()) } else { None },
                )
                .collect();
            require(sizes.len() == 1, "a list of priors needs exactly one other parameter with a discrete prior")?;
            require(
                sizes[0] == densities.len(),
                &format!("there are {} priors for {} discrete values", densities.len(), sizes[0]),
            )?;
            densities.iter().try_for_each(|density| check_density(role, density))
        }
        Prior::Beliefs(_) => {
            require(
                matches!(power, Some(1.0 | -1.0)),
                "beliefs about reliability give a prior only for a parameter with a conjugate gamma prior",
            )?;
            let listed = others().all(|prior| matches!(prior, Some(Prior::Fixed(_) | Prior::Discrete { .. })));
            require(
                listed,
                "beliefs about reliability need every other parameter to be fixed or to have a discrete prior",
            )
        }
    }
}

/// One combination of the discrete parameters' values, with the priors of the rest given those.
#[derive(Debug, Clone)]
pub struct Stratum {
    /// Its prior probability.
    pub weight: f64,
    /// The log of the weight and of the priors' normalising constants.
    pub ln_constant: f64,
    pub priors: Vec<Prior>,
    pub space: Space,
}

impl Stratum {
    /// The strata, and for each whether the data and priors leave it any room.
    pub fn all(likelihood: &Likelihood, priors: &[Prior]) -> Result<Vec<Self>> {
        let sizes =
            priors.iter().map(|prior| if let Prior::Discrete { values, .. } = prior { values.len() } else { 1 });
        (0..sizes.product()).map(|number| Self::new(likelihood, priors, number)).collect()
    }

    fn new(likelihood: &Likelihood, stated: &[Prior], number: usize) -> Result<Self> {
        let (model, mut rest, mut weight) = (likelihood.model, number, 1.0);
        let choose = |prior: &Prior| match prior {
            Prior::Discrete { values, weights } => {
                let choice = rest % values.len();
                rest /= values.len();
                weight *= weights[choice];
                Prior::Fixed(values[choice])
            }
            Prior::ByValue(densities) => Prior::Density(densities[number]),
            other => other.clone(),
        };
        let mut priors: Vec<Prior> = stated.iter().map(choose).collect();
        let fixed: Vec<Option<f64>> = priors.iter().map(Prior::fixed).collect();
        let mut ln_constant = weight.ln();
        let mut ranges = Vec::with_capacity(priors.len());
        for (index, prior) in priors.iter_mut().enumerate() {
            let key = || format!("priors.{}", model.parameters[index].name);
            if let Prior::Beliefs(beliefs) = prior {
                *prior = Prior::Density(elicited(model, *beliefs, &fixed).map_err(|error| error.key(key()))?);
            }
            let mut range = model.range(index, likelihood.sample);
            if let Prior::Density(density) | Prior::Centred(density) = prior {
                ln_constant += ln_constant_within(density, model.parameters[index].role.range());
                let allowed = range;
                range = range.intersect(density.support());
                if range.is_empty() {
                    let cause = format!(
                        "the data need a value between {} and {}, which this prior rules out",
                        brief(allowed.low),
                        brief(allowed.high)
                    );
                    return Err(Error::input(cause).help("widen the prior, or check the unit of time").key(key()));
                }
            }
            ranges.push(range);
        }
        Ok(Self { weight, ln_constant, space: Space::new(model, &fixed, |index| ranges[index]), priors })
    }
}

/// A prior that reaches past the parameter's range is cut off there, and scaled up.
fn ln_constant_within(density: &Density, range: Range) -> f64 {
    let inside = range.intersect(density.support());
    let Some(typical) = density.typical().filter(|_| inside != density.support()) else { return density.ln_constant() };
    let integrand = |z: f64| {
        let at = inside.place(z);
        density.ln_kernel(at.value, at.ln) + at.ln_jacobian
    };
    quadrature::ln_integral(integrand, Peak { centre: inside.coordinate_inside(typical), width: 1.0 })
        .map_or(density.ln_constant(), |ln_mass| -ln_mass)
}

fn elicited(model: &Model, beliefs: [(f64, f64); 2], fixed: &[Option<f64>]) -> Result<Density> {
    let form = model.family.rate_form().ok_or_else(|| Error::input("this family has no conjugate prior"))?;
    let theta: Vec<f64> = fixed.iter().map(|value| value.unwrap_or(1.0)).collect();
    let psi = Psi::new(&theta, form.rate_index());
    let place = || {
        let known = model.names().zip(fixed).filter_map(|(name, value)| Some(format!("{name} = {}", exact((*value)?))));
        format!(
            "with {}",
            known.chain(fixed.iter().all(Option::is_none).then(|| "this family".into())).collect::<Vec<_>>().join(", ")
        )
    };
    let g = beliefs.map(|(time, _)| form.terms(Time::new(time), &psi).0);
    let (shape, rate) = elicitation::gamma_from_beliefs(beliefs, g).map_err(|error| error.at(place()))?;
    Ok(if form.constant_power() == Some(1.0) {
        Density::Gamma(shape, rate)
    } else {
        Density::InverseGamma(shape, rate)
    })
}
