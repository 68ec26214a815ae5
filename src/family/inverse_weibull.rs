//! The inverse Weibull, or Fréchet: F(x) = exp(-(scale / x)^shape).

use super::{About, Formula, Logs, Role, Time};
use crate::numeric::real::{Real, Special};
use crate::numeric::special::ln_gamma;

pub struct InverseWeibull;

impl Formula for InverseWeibull {
    fn about() -> About {
        About {
            aliases: &["frechet"],
            scipy: "invweibull(c=shape, scale=scale)",
            r: "actuar::pinvweibull(x, shape, scale = scale)",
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
        let survival = ln_complement(ln_power);
        Logs { survival, hazard: (shape.ln() - time.ln + ln_power - ln_power.exp()) - survival }
    }

    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64 {
        theta[1].ln() - ln_minus_ln_cdf(cumulative_hazard) / theta[0]
    }

    fn ln_mean(theta: &[f64]) -> f64 {
        if theta[0] > 1.0 { theta[1].ln() + ln_gamma(1.0 - 1.0 / theta[0]) } else { f64::INFINITY }
    }
}

/// Below e^-FAR, 1 - e^-y and -ln(1 - y) both equal y to the last digit.
const FAR: f64 = 50.0;

/// ln S from ln(-ln F), also where F rounds to 1.
pub(super) fn ln_complement<R: Real>(ln_minus_ln_cdf: R) -> R {
    let beyond = (-ln_minus_ln_cdf + -FAR).positive_part();
    (-(ln_minus_ln_cdf + beyond).exp()).ln_1m_exp() - beyond
}

/// ln(-ln F) from -ln S: the inverse of [`ln_complement`].
pub(super) fn ln_minus_ln_cdf<R: Real>(cumulative_hazard: R) -> R {
    let beyond = (cumulative_hazard + -FAR).positive_part();
    (-(beyond - cumulative_hazard).ln_1m_exp()).ln() - beyond
}
