//! The normal distribution: S(x) = 1 - Phi((x - location) / scale).

use numeric::real::{Real, Special};
use numeric::special::{HALF_LN_TWO_PI, normal_at_ln_sf};

use crate::family::formula::Formula;
use crate::family::tails::ln_1p_abs;
use crate::family::{About, Logs, Role, Tails, Time};

pub struct Normal;

fn standard(cumulative_hazard: f64) -> f64 {
    normal_at_ln_sf(-cumulative_hazard)
}

impl Formula for Normal {
    fn about() -> About {
        About {
            aliases: &["gaussian"],
            scipy: "norm(loc=location, scale=scale)",
            r: "pnorm(x, location, scale)",
            single_peak: true,
            fails_at_zero: true,
            standard_on_line: Some(standard),
            tails: Tails::peak(|theta| ln_1p_abs(theta[0] / theta[1])).with_deviation(|theta| theta[1].ln()),
            ..About::new(
                "normal",
                "1 - pnorm((x - location) / scale)",
                &[("location", Role::SignedTime(1)), ("scale", Role::Time(1))],
            )
        }
    }

    fn logs<R: Special>(time: Time<R>, theta: &[R]) -> Logs<R> {
        let z = (time.x - theta[0]) * theta[1].recip();
        let survival = z.ln_normal_sf();
        Logs { survival, hazard: z * z * -0.5 - (theta[1].ln() + HALF_LN_TWO_PI) - survival }
    }

    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64 {
        (theta[0] + theta[1] * standard(cumulative_hazard)).max(0.0).ln()
    }

    fn ln_mean(theta: &[f64]) -> f64 {
        theta[0].max(0.0).ln()
    }

    fn ln_deviation(theta: &[f64]) -> Option<f64> {
        Some(theta[1].ln())
    }
}
