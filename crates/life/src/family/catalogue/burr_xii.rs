//! Burr's type XII: S(x) = (1 + (x / scale)^power)^-shape. Fixing the scale at 1 gives the form with two parameters.

use numeric::real::Real;
use numeric::special::ln_beta;

use crate::family::rate::Psi;
use crate::family::rate_formula::{RateFormula, ln_exp_m1};
use crate::family::{About, Role, Tails, Time};

pub struct BurrXii;

impl RateFormula for BurrXii {
    const RATE: usize = 0;

    fn about() -> About {
        About {
            aliases: &["burr", "burr-12"],
            scipy: "burr12(c=power, d=shape, scale=scale)",
            r: "actuar::pburr(x, shape, power, scale = scale)",
            limit: Some("weibull"),
            log_concave: true,
            tails: Tails::peak(|theta| theta[1].ln() - (-theta[0].ln()).softplus()),
            ..About::new(
                "burr-xii",
                "(1 + (x / scale)^power)^-shape",
                &[("shape", Role::Shape), ("power", Role::Shape), ("scale", Role::Time(1))],
            )
        }
    }

    #[inline(always)]
    fn terms<R: Real>(time: Time<R>, psi: &Psi<R>) -> (R, R) {
        let [power, scale] = psi.others;
        let ln_odds = power.value * (time.ln - scale.ln);
        (ln_odds.softplus(), power.ln - time.ln - (-ln_odds).softplus())
    }

    #[inline(always)]
    fn ln_inverse<R: Real>(g: R, psi: &Psi<R>) -> R {
        let [power, scale] = psi.others;
        scale.ln + ln_exp_m1(g) / power.value
    }

    fn ln_mean(ln_eta: f64, psi: &Psi<f64>) -> f64 {
        // scale shape B(shape - 1 / power, 1 + 1 / power)
        let (shape, root) = (ln_eta.exp(), 1.0 / psi.others[0].value);
        if shape > root { psi.others[1].ln + ln_eta + ln_beta(shape - root, 1.0 + root) } else { f64::INFINITY }
    }
}
