//! The inverse Weibull, or Fréchet: F(x) = exp(-(scale / x)^shape).

use numeric::real::{Real, Special, cloglog_of_ln};
use numeric::special::ln_gamma;

use crate::family::formula::Formula;
use crate::family::{About, Logs, Role, Tails, Time};

pub struct InverseWeibull;

impl Formula for InverseWeibull {
    fn about() -> About {
        About {
            aliases: &["frechet"],
            scipy: "invweibull(c=shape, scale=scale)",
            r: "actuar::pinvweibull(x, shape, scale = scale)",
            single_peak: true,
            log_concave: true,
            tails: Tails::location_scale(|theta| theta[0].ln())
                .with_moments(|theta, k| theta[1].ln() * k + (theta[0].recip() * -k + 1.0).positive_part().ln_gamma()),
            ..About::new(
                "inverse-weibull",
                "1 - exp(-(scale / x)^shape)",
                &[("shape", Role::Shape), ("scale", Role::Time(1))],
            )
        }
    }

    fn logs<R: Special>(time: Time<R>, theta: &[R]) -> Logs<R> {
        let (shape, scale) = (theta[0], theta[1]);
        let ln_power = shape * (scale.ln() - time.ln);
        let survival = ln_power.ln_inv_cloglog();
        Logs { survival, hazard: (shape.ln() - time.ln + ln_power - ln_power.exp()) - survival }
    }

    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64 {
        theta[1].ln() - cloglog_of_ln(-cumulative_hazard) / theta[0]
    }

    fn ln_mean(theta: &[f64]) -> f64 {
        if theta[0] > 1.0 { theta[1].ln() + ln_gamma(1.0 - 1.0 / theta[0]) } else { f64::INFINITY }
    }
}
