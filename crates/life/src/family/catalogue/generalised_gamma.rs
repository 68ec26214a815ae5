//! The generalised gamma of Stacy (1962): (x / scale)^power is a gamma variable of this shape.
//!
//! It is the Weibull at shape 1 and the gamma at power 1, and tends to the lognormal as the shape grows.

use numeric::real::{Real, Special};
use numeric::special::{ln_gamma_at_ln_sf, ln_gamma_ratio};

use crate::family::formula::Formula;
use crate::family::{About, Logs, Role, Tails, Time};

pub struct GeneralisedGamma;

impl Formula for GeneralisedGamma {
    fn about() -> About {
        About {
            aliases: &["generalized-gamma", "gen-gamma", "stacy"],
            scipy: "gengamma(a=shape, c=power, scale=scale)",
            r: "flexsurv::pgengamma.orig(x, power, scale, shape)",
            limit: Some("lognormal"),
            log_concave: true,
            tails: Tails::peak(|theta| theta[0].ln() + theta[1].ln()),
            ..About::new(
                "generalised-gamma",
                "1 - pgamma((x / scale)^power, shape)",
                &[("shape", Role::Shape), ("power", Role::Shape), ("scale", Role::Time(1))],
            )
        }
    }

    fn logs<R: Special>(time: Time<R>, theta: &[R]) -> Logs<R> {
        let (shape, power, scale) = (theta[0], theta[1], theta[2]);
        let ln_age = power * (time.ln - scale.ln());
        let survival = ln_age.ln_gamma_sf_of_ln(shape);
        let density = shape * ln_age - ln_age.exp() - time.ln + (power.ln() - shape.ln_gamma());
        Logs { survival, hazard: density - survival }
    }

    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64 {
        theta[2].ln() + ln_gamma_at_ln_sf(theta[0], -cumulative_hazard) / theta[1]
    }

    fn ln_mean(theta: &[f64]) -> f64 {
        theta[2].ln() + ln_gamma_ratio(theta[0], theta[1].recip())
    }
}
