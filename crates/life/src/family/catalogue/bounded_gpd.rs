//! The generalised Pareto with an upper end: S(x) = (1 - x / scale)^(1 / shape), for x < scale.
//!
//! The posterior has a spike where the scale meets the last failure, so scale - x is built from the gap between them.

use numeric::real::Real;

use crate::family::rate::Psi;
use crate::family::rate_formula::RateFormula;
use crate::family::{About, Edge, Role, Tails, Time};

pub struct BoundedGpd;

impl RateFormula for BoundedGpd {
    const RATE: usize = 0;
    const POWER: Option<f64> = Some(-1.0);

    fn about() -> About {
        About {
            scipy: "genpareto(c=-shape, scale=shape*scale)",
            r: "evd::pgpd(x, 0, shape * scale, -shape)",
            edges: vec![Edge::Upper(1)],
            fails_at_zero: true,
            unbounded_likelihood: true,
            limit: Some("exponential"),
            tails: Tails::peak(|theta| theta[0].constant(0.0)),
            ..About::new(
                "bounded-gpd",
                "(1 - x / scale)^(1 / shape)",
                &[("shape", Role::Shape), ("scale", Role::Time(1))],
            )
        }
    }

    #[inline(always)]
    fn terms<R: Real>(time: Time<R>, psi: &Psi<R>) -> (R, R) {
        let scale = psi.others[0];
        let headroom = scale.gap + (-time.x + scale.edge);
        let g = (time.x / headroom.positive_part()).ln_1p_or(time.ln - scale.ln_gap) + headroom.barrier();
        (g, g - scale.ln)
    }

    #[inline(always)]
    fn ln_inverse<R: Real>(g: R, psi: &Psi<R>) -> R {
        psi.others[0].ln + (-g).ln_1m_exp()
    }

    fn ln_mean(ln_eta: f64, psi: &Psi<f64>) -> f64 {
        // scale shape / (1 + shape)
        psi.others[0].ln - ln_eta.softplus()
    }
}
