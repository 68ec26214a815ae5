//! Empirical Bayes: the second parameter b of a gamma or inverse-gamma prior, at the maximum of the marginal likelihood.
//!
//! The slope of the log marginal likelihood in b is a / b - E[x], where x is the gamma variable and E the posterior mean.

use super::Refusal;
use super::exact::Exact;
use super::integrated::Integrated;
use crate::error::{Absence, Error, Missing};
use crate::model::priors::Stratum;
use crate::model::{Kind, Likelihood, Quantity};
use crate::numeric::roots::rising_root_within;
use crate::prior::{Density, Estimated, Prior};
use crate::summary::marginal::{Marginal, Moment, not_integrated};

/// Replaces an `empirical` prior by the density that the data choose.
pub fn resolve(likelihood: &Likelihood, priors: &mut [Prior]) -> Result<(), Refusal> {
    let estimated = |(index, prior): (usize, &Prior)| {
        if let Prior::Estimated(density, how) = prior { Some((index, *density, *how)) } else { None }
    };
    let Some((index, density, how)) = priors.iter().enumerate().find_map(estimated) else { return Ok(()) };
    let name = &likelihood.model.parameters[index].name;
    let no_maximum = || {
        Refusal::Unreachable(Missing::new(
            Absence::NoMaximum,
            format!("the marginal likelihood has no maximum in the prior of `{name}`"),
            "state the prior in full",
        ))
    };
    let (shape, power) = match density {
        _ if likelihood.sample.events() == 0.0 => return Err(no_maximum()),
        Density::InverseGamma(shape, _) => (shape, -1.0),
        _ => (density.typical().unwrap_or(1.0), 1.0),
    };
    let with = |ln_b: f64| {
        Prior::Density(if power > 0.0 {
            Density::Gamma(shape, ln_b.exp())
        } else {
            Density::InverseGamma(shape, ln_b.exp())
        })
    };
    let quantity = Quantity::new(name, Kind::Parameter(index));
    let mut trial = priors.to_vec();
    let mut excess = |ln_b: f64| {
        trial[index] = with(ln_b);
        let Some(exact) = Exact::new(likelihood, &Stratum::all(likelihood, &trial)?) else {
            let cause =
                "a prior can be estimated only where one continuous parameter at most is left beside a conjugate rate";
            return Err(Error::input(cause)
                .help("state the prior in full, or fix another parameter")
                .key(format!("priors.{name}"))
                .into());
        };
        let ln_mean =
            Integrated::new(&exact?, &quantity, None).ln_moment(Moment::power(power)).map_err(Refusal::Unreachable)?;
        Ok::<f64, Refusal>(ln_b + ln_mean - shape.ln())
    };
    let space = likelihood.space();
    let guess = shape.ln() - power * space.theta(&space.starts(likelihood.model, likelihood.sample)[0])[index].ln();
    if how == Estimated::PlugIn {
        let help = "use `empirical`, which needs no closed form";
        let refusal = || {
            Error::input("`plug-in` needs exact or right-censored times and one other unknown at most")
                .help(help)
                .key(format!("priors.{name}"))
        };
        return if likelihood.rates.is_some() { Ok(()) } else { Err(refusal().into()) };
    }
    let guess = guess - excess(guess)?;
    match rising_root_within(|ln_b| excess(ln_b).unwrap_or(f64::NAN), guess, 0.5, 40.0, 1e-9) {
        Some(ln_b) if ln_b.is_finite() && excess(ln_b - 1.0)? < -1e-7 && excess(ln_b + 1.0)? > 1e-7 => {
            priors[index] = with(ln_b)
        }
        Some(_) => return Err(no_maximum()),
        None => return Err(Refusal::Unreachable(not_integrated())),
    }
    Ok(())
}
