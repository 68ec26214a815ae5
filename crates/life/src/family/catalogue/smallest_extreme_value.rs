//! The smallest extreme value distribution: S(x) = exp(-exp((x - location) / scale)).

use numeric::real::{Real, Special};

use crate::family::formula::Formula;
use crate::family::tails::ln_1p_abs;
use crate::family::{About, Logs, Role, Tails, Time};

pub struct SmallestExtremeValue;

/// ln(pi / sqrt 6)
fn ln_standard_deviation() -> f64 {
    std::f64::consts::PI.ln() - 0.5 * 6_f64.ln()
}

impl Formula for SmallestExtremeValue {
    fn about() -> About {
        let parameters = [("location", Role::SignedTime(1)), ("scale", Role::Time(1))];
        About {
            aliases: &["sev", "gumbel-min"],
            scipy: "gumbel_l(loc=location, scale=scale)",
            r: "survival::psurvreg(x, location, scale, \"extreme\")",
            single_peak: true,
            fails_at_zero: true,
            standard_on_line: Some(f64::ln),
            tails: Tails::peak(|theta| ln_1p_abs(theta[0] / theta[1]))
                .with_deviation(|theta| theta[1].ln() + ln_standard_deviation()),
            ..About::new("smallest-extreme-value", "exp(-exp((x - location) / scale))", &parameters)
        }
    }

    fn logs<R: Special>(time: Time<R>, theta: &[R]) -> Logs<R> {
        let z = (time.x - theta[0]) * theta[1].recip();
        Logs { survival: -z.exp(), hazard: z - theta[1].ln() }
    }

    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64 {
        (theta[0] + theta[1] * cumulative_hazard.ln()).max(0.0).ln()
    }

    fn ln_mean(theta: &[f64]) -> f64 {
        (theta[0] - std::f64::consts::EULER_GAMMA * theta[1]).max(0.0).ln()
    }

    fn ln_deviation(theta: &[f64]) -> Option<f64> {
        Some(theta[1].ln() + ln_standard_deviation())
    }
}
