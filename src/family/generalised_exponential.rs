//! The generalised exponential of Gupta and Kundu (1999): F(x) = (1 - e^(-rate x))^shape.

use super::inverse_weibull::{ln_complement, ln_minus_ln_cdf};
use super::{About, Formula, Logs, Role, Time};
use crate::numeric::real::Special;
use statrs::function::gamma::digamma;

pub struct GeneralisedExponential;

impl Formula for GeneralisedExponential {
    fn about() -> About {
        About {
            aliases: &["generalized-exponential", "exponentiated-exponential", "gen-exponential"],
            scipy: "exponweib(a=shape, c=1, scale=1/rate)",
            r: "pexp(x, rate)^shape",
            ..About::new(
                "generalised-exponential",
                "1 - (1 - exp(-rate * x))^shape",
                &[("shape", Role::Shape), ("rate", Role::Time(-1))],
            )
        }
    }

    fn logs<R: Special>(time: Time<R>, theta: &[R]) -> Logs<R> {
        let (shape, rate) = (theta[0], theta[1]);
        let age = rate * time.x;
        let survival = ln_complement(shape.ln() + ln_minus_ln_cdf(age));
        let density = (shape.ln() + rate.ln()) - age + (shape + -1.0) * (-age).ln_1m_exp();
        Logs { survival, hazard: density - survival }
    }

    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64 {
        let ln_minus_ln_base = ln_minus_ln_cdf(cumulative_hazard) - theta[0].ln();
        // Where 1 - e^(-rate x) is tiny it equals rate x, whose log is at hand.
        let ln_age =
            if ln_minus_ln_base > 4.0 { -ln_minus_ln_base.exp() } else { (-ln_complement(ln_minus_ln_base)).ln() };
        ln_age - theta[1].ln()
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
