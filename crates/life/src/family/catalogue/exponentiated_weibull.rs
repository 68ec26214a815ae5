//! The exponentiated Weibull of Mudholkar and Srivastava (1993): F(x) = (1 - exp(-(x / scale)^shape))^power.

use numeric::real::{Real, Special, cloglog_of_ln};

use crate::family::formula::{Formula, integrated_ln_mean};
use crate::family::tails::ln_1p_abs;
use crate::family::{About, Logs, Role, Tails, Time};

pub struct ExponentiatedWeibull;

impl Formula for ExponentiatedWeibull {
    fn about() -> About {
        About {
            aliases: &["exp-weibull"],
            scipy: "exponweib(a=power, c=shape, scale=scale)",
            r: "pweibull(x, shape, scale)^power",
            tails: Tails::peak(|theta| theta[0].ln() + ln_1p_abs(theta[1].ln())),
            ..About::new(
                "exponentiated-weibull",
                "1 - (1 - exp(-(x / scale)^shape))^power",
                &[("shape", Role::Shape), ("power", Role::Shape), ("scale", Role::Time(1))],
            )
        }
    }

    fn logs<R: Special>(time: Time<R>, theta: &[R]) -> Logs<R> {
        let (shape, power, scale) = (theta[0], theta[1], theta[2]);
        let ln_age = shape * (time.ln - scale.ln());
        let ln_base = ln_age.ln_inv_cloglog();
        let survival = (power.ln() + ln_age.ln_minus_ln_inv_cloglog()).ln_inv_cloglog();
        let density = (power.ln() + shape.ln()) - time.ln + (ln_age - ln_base) + power * ln_base - ln_age.exp();
        Logs { survival, hazard: density - survival }
    }

    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64 {
        let ln_minus_ln_base = cloglog_of_ln(-cumulative_hazard) - theta[1].ln();
        theta[2].ln() + ln_minus_ln_base.ln_minus_ln_inv_cloglog() / theta[0]
    }

    fn ln_mean(theta: &[f64]) -> f64 {
        integrated_ln_mean(|cumulative_hazard| Self::ln_time(cumulative_hazard, theta))
    }
}
