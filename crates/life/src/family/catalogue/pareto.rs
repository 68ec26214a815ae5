//! The Pareto of the first kind: S(x) = (scale / x)^shape, for x >= scale.

use numeric::real::Real;

use crate::family::rate::Psi;
use crate::family::rate_formula::RateFormula;
use crate::family::{About, Edge, Role, Tails, Time};

pub struct Pareto;

impl RateFormula for Pareto {
    const RATE: usize = 0;

    fn about() -> About {
        About {
            aliases: &["pareto-1", "pareto-i"],
            scipy: "pareto(b=shape, scale=scale)",
            r: "actuar::ppareto1(x, shape, scale)",
            edges: vec![Edge::Lower(1)],
            tails: Tails::peak(|theta| theta[0].ln())
                .with_moments(|theta, k| theta[1].ln() * k - (theta[0].recip() * -k + 1.0).positive_part().ln()),
            ..About::new("pareto", "(scale / x)^shape", &[("shape", Role::Shape), ("scale", Role::Time(1))])
        }
    }

    #[inline(always)]
    fn terms<R: Real>(time: Time<R>, psi: &Psi<R>) -> (R, R) {
        let scale = psi.others[0];
        let excess = time.x - scale.value;
        ((excess.positive_part() * scale.value.recip()).ln_1p_or(time.ln - scale.ln), -time.ln - excess.barrier())
    }

    #[inline(always)]
    fn ln_inverse<R: Real>(g: R, psi: &Psi<R>) -> R {
        psi.others[0].ln + g
    }

    fn ln_mean(ln_eta: f64, psi: &Psi<f64>) -> f64 {
        // scale shape / (shape - 1)
        psi.others[0].ln - (-ln_eta).ln_1m_exp()
    }
}
