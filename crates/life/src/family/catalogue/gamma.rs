//! The gamma: f(x) = rate^shape x^(shape - 1) e^(-rate x) / Gamma(shape).

use numeric::real::{Real, Special};
use numeric::special::ln_gamma_at_ln_sf;

use crate::family::formula::Formula;
use crate::family::{About, Logs, Role, Tails, Time};

pub struct Gamma;

impl Formula for Gamma {
    fn about() -> About {
        About {
            scipy: "gamma(a=shape, scale=1/rate)",
            r: "pgamma(x, shape, rate)",
            single_peak: true,
            log_concave: true,
            tails: Tails::peak(|theta| theta[0].ln()),
            ..About::new("gamma", "1 - pgamma(rate * x, shape)", &[("shape", Role::Shape), ("rate", Role::Time(-1))])
        }
    }

    fn logs<R: Special>(time: Time<R>, theta: &[R]) -> Logs<R> {
        let (shape, rate) = (theta[0], theta[1]);
        let survival = (rate.ln() + time.ln).ln_gamma_sf_of_ln(shape);
        let density = shape * (rate.ln() + time.ln) - rate * time.x - time.ln - shape.ln_gamma();
        Logs { survival, hazard: density - survival }
    }

    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64 {
        ln_gamma_at_ln_sf(theta[0], -cumulative_hazard) - theta[1].ln()
    }

    fn ln_mean(theta: &[f64]) -> f64 {
        theta[0].ln() - theta[1].ln()
    }
}
