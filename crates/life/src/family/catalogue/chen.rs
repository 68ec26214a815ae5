//! Chen's (2000) distribution, with a bathtub hazard for shape < 1: S(x) = exp(-rate (e^(x^shape) - 1)).
//!
//! It has no scale, so its fit depends on the unit of time.

use numeric::real::Real;

use crate::family::rate::Psi;
use crate::family::rate_formula::RateFormula;
use crate::family::tails::ln_1p_abs;
use crate::family::{About, Role, Tails, Time};

pub struct Chen;

impl RateFormula for Chen {
    const RATE: usize = 1;

    fn about() -> About {
        About {
            scipy: "exponpow(b=shape) has rate 1",
            r: "1 - exp(-rate * expm1(x^shape))",
            tails: Tails::peak(|theta| theta[0].ln() + ln_1p_abs(theta[1].ln()) + ln_1p_abs(theta[1].ln())),
            ..About::new(
                "chen",
                "exp(-rate * (exp(x^shape) - 1))",
                &[("shape", Role::Shape), ("rate", Role::Multiplier)],
            )
        }
    }

    #[inline(always)]
    fn terms<R: Real>(time: Time<R>, psi: &Psi<R>) -> (R, R) {
        let shape = psi.others[0];
        let ln_power = shape.value * time.ln;
        let power = ln_power.exp();
        (power.exp_m1(), power + shape.ln + ln_power - time.ln)
    }

    #[inline(always)]
    fn ln_inverse<R: Real>(g: R, psi: &Psi<R>) -> R {
        g.ln_1p_or(g.ln()).ln() / psi.others[0].value
    }
}
