//! Kumaraswamy's distribution on (0, 1): S(x) = (1 - x^a)^b.

use numeric::real::Real;
use numeric::special::ln_beta;
use numeric::transform::Range;

use crate::family::rate::Psi;
use crate::family::rate_formula::RateFormula;
use crate::family::tails::ln_1p_abs;
use crate::family::{About, Role, Tails, Time};

pub struct Kumaraswamy;

impl RateFormula for Kumaraswamy {
    const RATE: usize = 1;

    fn about() -> About {
        About {
            scipy: "x**a is beta(1, b)",
            r: "pbeta(x^a, 1, b)",
            support: Range::UNIT,
            tails: Tails::peak(|theta| ln_1p_abs(theta[1].ln())),
            ..About::new("kumaraswamy", "(1 - x^a)^b", &[("a", Role::Shape), ("b", Role::Multiplier)])
        }
    }

    #[inline(always)]
    fn terms<R: Real>(time: Time<R>, psi: &Psi<R>) -> (R, R) {
        let a = psi.others[0];
        let ln_power = a.value * time.ln;
        let g = -ln_power.ln_1m_exp();
        (g, g + a.ln + ln_power - time.ln)
    }

    #[inline(always)]
    fn ln_inverse<R: Real>(g: R, psi: &Psi<R>) -> R {
        (-g).ln_1m_exp() / psi.others[0].value
    }

    fn ln_mean(ln_eta: f64, psi: &Psi<f64>) -> f64 {
        // b B(1 + 1 / a, b)
        ln_eta + ln_beta(1.0 + 1.0 / psi.others[0].value, ln_eta.exp())
    }
}
