//! The Weibull in its rate form, which takes the conjugate gamma prior: S(x) = exp(-rate x^shape).

use numeric::real::{Real, Special};

use super::weibull::Weibull;
use crate::family::rate::{Link, Psi};
use crate::family::rate_formula::RateFormula;
use crate::family::{About, Exponent, Role, Tails, Time};

pub struct WeibullRate;

impl RateFormula for WeibullRate {
    const RATE: usize = 1;

    fn about() -> About {
        About {
            scipy: "weibull_min(c=shape, scale=rate**(-1/shape))",
            r: "flexsurv::pweibullPH(x, shape, rate)",
            is_another_form: true,
            single_peak: true,
            log_concave: true,
            tails: Tails::location_scale(|theta| theta[0].ln()).with_moments(|theta, k| {
                theta[1].ln() * theta[0].recip() * -k + (theta[0].recip() * k + 1.0).ln_gamma()
            }),
            ..About::new(
                "weibull-rate",
                "exp(-rate * x^shape)",
                &[
                    ("shape", Role::Shape),
                    ("rate", Role::Scaled(Exponent { offset: 0.0, factor: -1.0, of: 0, reciprocal: false })),
                ],
            )
        }
    }

    #[inline(always)]
    fn terms<R: Real>(time: Time<R>, psi: &Psi<R>) -> (R, R) {
        Weibull::terms(time, psi)
    }

    #[inline(always)]
    fn ln_inverse<R: Real>(g: R, psi: &Psi<R>) -> R {
        Weibull::ln_inverse(g, psi)
    }

    #[inline(always)]
    fn link<R: Real>(psi: &Psi<R>) -> Link<R> {
        let shape = psi.others[0].value;
        Link { power: shape.constant(1.0), offset: shape * psi.ln_unit }
    }

    fn power_law(theta: &[f64]) -> Option<f64> {
        Weibull::power_law(theta)
    }

    fn ln_mean(ln_eta: f64, psi: &Psi<f64>) -> f64 {
        Weibull::ln_mean(ln_eta, psi)
    }
}
