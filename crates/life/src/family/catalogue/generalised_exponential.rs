//! The generalised exponential of Gupta and Kundu (1999): F(x) = (1 - e^(-rate x))^shape.

use numeric::real::{Real, Special};
use statrs::function::gamma::digamma;

use super::exponentiated_weibull::ExponentiatedWeibull;
use crate::family::formula::Formula;
use crate::family::tails::ln_1p_abs;
use crate::family::{About, Logs, Role, Tails, Time};

pub struct GeneralisedExponential;

impl Formula for GeneralisedExponential {
    fn about() -> About {
        About {
            aliases: &["generalized-exponential", "exponentiated-exponential", "gen-exponential"],
            scipy: "exponweib(a=shape, c=1, scale=1/rate)",
            r: "pexp(x, rate)^shape",
            single_peak: true,
            tails: Tails::peak(|theta| ln_1p_abs(theta[0].ln())),
            ..About::new(
                "generalised-exponential",
                "1 - (1 - exp(-rate * x))^shape",
                &[("shape", Role::Shape), ("rate", Role::Time(-1))],
            )
        }
    }

    fn logs<R: Special>(time: Time<R>, theta: &[R]) -> Logs<R> {
        ExponentiatedWeibull::logs(time, &[time.x.constant(1.0), theta[0], theta[1].recip()])
    }

    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64 {
        ExponentiatedWeibull::ln_time(cumulative_hazard, &[1.0, theta[0], 1.0]) - theta[1].ln()
    }

    fn ln_mean(theta: &[f64]) -> f64 {
        // The harmonic number of the shape, over the rate.
        let shape = theta[0];
        let harmonic = if shape < 1e-5 {
            shape * (1.644_934_066_848_226 - 1.202_056_903 * shape)
        } else {
            digamma(shape + 1.0) - digamma(1.0)
        };
        harmonic.ln() - theta[1].ln()
    }
}
