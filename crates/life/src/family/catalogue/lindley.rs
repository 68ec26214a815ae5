//! Lindley's (1958) distribution: S(x) = (1 + rate x / (1 + rate)) e^(-rate x).
//!
//! The rate also sets its shape, so its fit depends on the unit of time.

use numeric::real::{Real, Special};

use crate::family::formula::{Formula, inverted};
use crate::family::{About, Logs, Role, Tails, Time};

pub struct Lindley;

impl Formula for Lindley {
    fn about() -> About {
        About {
            scipy: "expon(scale=1/rate) and gamma(2, scale=1/rate), mixed as rate to 1",
            r: "VGAM::plind(x, rate)",
            single_peak: true,
            tails: Tails::peak(|theta| theta[0].constant(0.0)),
            ..About::new("lindley", "(1 + rate * x / (1 + rate)) * exp(-rate * x)", &[("rate", Role::Multiplier)])
        }
    }

    fn logs<R: Special>(time: Time<R>, theta: &[R]) -> Logs<R> {
        let (ln_rate, ln_age) = (theta[0].ln(), theta[0].ln() + time.ln);
        let ln_factor = (ln_age - ln_rate.softplus()).softplus();
        Logs {
            survival: ln_factor - ln_age.exp(),
            hazard: ln_rate * 2.0 - ln_rate.softplus() + time.ln.softplus() - ln_factor,
        }
    }

    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64 {
        inverted::<Self>(cumulative_hazard, theta, cumulative_hazard.ln() - theta[0].ln())
    }

    fn ln_mean(theta: &[f64]) -> f64 {
        (theta[0] + 2.0).ln() - theta[0].ln() - theta[0].ln_1p()
    }
}
