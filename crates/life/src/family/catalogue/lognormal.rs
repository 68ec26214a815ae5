//! The lognormal: ln x is normal with mean `meanlog` and standard deviation `sdlog`.

use numeric::real::{Real, Special};
use numeric::special::{HALF_LN_TWO_PI, normal_at_ln_sf};

use crate::family::formula::Formula;
use crate::family::{About, Logs, Role, Tails, Time};

pub struct Lognormal;

impl Formula for Lognormal {
    fn about() -> About {
        About {
            scipy: "lognorm(s=sdlog, scale=exp(meanlog))",
            r: "plnorm(x, meanlog, sdlog)",
            single_peak: true,
            log_concave: true,
            tails: Tails::location_scale(|theta| -theta[1].ln())
                .with_moments(|theta, k| theta[0] * k + theta[1] * theta[1] * (0.5 * k * k)),
            ..About::new(
                "lognormal",
                "1 - pnorm((log(x) - meanlog) / sdlog)",
                &[("meanlog", Role::LogTime), ("sdlog", Role::Shape)],
            )
        }
    }

    fn logs<R: Special>(time: Time<R>, theta: &[R]) -> Logs<R> {
        let (meanlog, sdlog) = (theta[0], theta[1]);
        let z = (time.ln - meanlog) * sdlog.recip();
        let survival = z.ln_normal_sf();
        let density = z * z * -0.5 - time.ln - (sdlog.ln() + HALF_LN_TWO_PI);
        Logs { survival, hazard: density - survival }
    }

    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64 {
        theta[0] + theta[1] * normal_at_ln_sf(-cumulative_hazard)
    }

    fn ln_mean(theta: &[f64]) -> f64 {
        theta[0] + 0.5 * theta[1] * theta[1]
    }
}
