//! The exponential: S(x) = exp(-rate x).

use numeric::real::Real;
use numeric::special::ln_gamma;

use crate::family::rate::Psi;
use crate::family::rate_formula::RateFormula;
use crate::family::{About, Role, Tails, Time};

pub struct Exponential;

impl RateFormula for Exponential {
    const RATE: usize = 0;

    fn about() -> About {
        About {
            aliases: &["exp"],
            scipy: "expon(scale=1/rate)",
            r: "pexp(x, rate)",
            fails_at_zero: true,
            single_peak: true,
            log_concave: true,
            tails: Tails::location_scale(|theta| theta[0].constant(0.0))
                .with_moments(|theta, k| theta[0].ln() * -k + ln_gamma(1.0 + k)),
            ..About::new("exponential", "exp(-rate * x)", &[("rate", Role::Time(-1))])
        }
    }

    #[inline(always)]
    fn terms<R: Real>(time: Time<R>, _psi: &Psi<R>) -> (R, R) {
        (time.x, time.x.constant(0.0))
    }

    #[inline(always)]
    fn ln_inverse<R: Real>(g: R, _psi: &Psi<R>) -> R {
        g.ln()
    }

    fn power_law(_theta: &[f64]) -> Option<f64> {
        Some(1.0)
    }

    fn ln_mean(ln_eta: f64, _psi: &Psi<f64>) -> f64 {
        -ln_eta
    }
}
