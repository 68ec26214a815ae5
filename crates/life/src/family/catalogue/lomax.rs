//! The Lomax, or Pareto of the second kind: S(x) = (1 + x / scale)^-shape.
//!
//! As both parameters grow in proportion it tends to the exponential, where its likelihood levels off.

use numeric::real::Real;

use crate::family::rate::Psi;
use crate::family::rate_formula::{RateFormula, ln_exp_m1};
use crate::family::{About, Role, Tails, Time};

pub struct Lomax;

impl RateFormula for Lomax {
    const RATE: usize = 0;

    fn about() -> About {
        About {
            aliases: &["pareto-2", "pareto-ii"],
            scipy: "lomax(c=shape, scale=scale)",
            r: "actuar::ppareto(x, shape, scale)",
            fails_at_zero: true,
            limit: Some("exponential"),
            log_concave: true,
            tails: Tails::peak(|theta| -(-theta[0].ln()).softplus()),
            ..About::new("lomax", "(1 + x / scale)^-shape", &[("shape", Role::Shape), ("scale", Role::Time(1))])
        }
    }

    #[inline(always)]
    fn terms<R: Real>(time: Time<R>, psi: &Psi<R>) -> (R, R) {
        let scale = psi.others[0];
        let g = (time.x * scale.value.recip()).ln_1p_or(time.ln - scale.ln);
        (g, -scale.ln - g)
    }

    #[inline(always)]
    fn ln_inverse<R: Real>(g: R, psi: &Psi<R>) -> R {
        psi.others[0].ln + ln_exp_m1(g)
    }

    fn ln_mean(ln_eta: f64, psi: &Psi<f64>) -> f64 {
        // scale / (shape - 1)
        if ln_eta > 0.0 { psi.others[0].ln - ln_exp_m1(ln_eta) } else { f64::INFINITY }
    }
}
