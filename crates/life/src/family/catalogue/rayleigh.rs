//! The Rayleigh: S(x) = exp(-x^2 / (2 scale^2)).

use numeric::real::Real;
use numeric::special::ln_gamma;

use crate::family::rate::Psi;
use crate::family::rate_formula::RateFormula;
use crate::family::{About, Role, Tails, Time};

pub struct Rayleigh;

impl RateFormula for Rayleigh {
    const RATE: usize = 0;
    const POWER: Option<f64> = Some(-2.0);

    fn about() -> About {
        About {
            scipy: "rayleigh(scale=scale)",
            r: "pweibull(x, 2, sqrt(2) * scale)",
            single_peak: true,
            log_concave: true,
            tails: Tails::location_scale(|theta| theta[0].constant(0.0))
                .with_moments(|theta, k| theta[0].ln() * k + (0.5 * k * 2_f64.ln() + ln_gamma(1.0 + 0.5 * k))),
            ..About::new("rayleigh", "exp(-(x / scale)^2 / 2)", &[("scale", Role::Time(1))])
        }
    }

    #[inline(always)]
    fn terms<R: Real>(time: Time<R>, _psi: &Psi<R>) -> (R, R) {
        (time.x * time.x * 0.5, time.ln)
    }

    #[inline(always)]
    fn ln_inverse<R: Real>(g: R, _psi: &Psi<R>) -> R {
        (g * 2.0).ln() * 0.5
    }

    fn power_law(_theta: &[f64]) -> Option<f64> {
        Some(2.0)
    }

    fn ln_mean(ln_eta: f64, _psi: &Psi<f64>) -> f64 {
        0.5 * (std::f64::consts::FRAC_PI_2.ln() - ln_eta)
    }
}
