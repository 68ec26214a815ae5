//! LINEX of the relative error r = d / q - 1: e^(c r) - c r - 1. Its estimate solves E[e^(c d / q) / q] = e^c E[1 / q].

use std::cell::Cell;

use base::error::Answer;
use base::text::exact;
use numeric::roots::rising_root_within;

use crate::summary::loss::rule::{BayesRule, BuiltIn, Loss, needs_positive};
use crate::summary::marginal::{Marginal, Moment, not_integrated};

/// LINEX of the relative error with the constant c, for a positive quantity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RelativeLinex(pub f64);

impl BuiltIn for RelativeLinex {
    const NAME: &str = "relative-linex";
    const CONSTANT: Option<&str> = Some("c");

    fn with_constant(c: f64) -> Self {
        Self(c)
    }
}

impl Loss for RelativeLinex {
    fn name(&self) -> String {
        format!("relative-linex({})", exact(self.0))
    }

    fn loss(&self, d: f64, q: f64) -> f64 {
        let exponent = self.0 * (d / q - 1.0);
        exponent.exp_m1() - exponent
    }
}

impl BayesRule for RelativeLinex {
    fn meaning(&self) -> &'static str {
        if self.0 > 0.0 { "relative LINEX; too high costs more" } else { "relative LINEX; too low costs more" }
    }

    fn estimate(&self, q: &dyn Marginal) -> Answer<f64> {
        needs_positive(q)?;
        let (c, ln_reciprocal) = (self.0, q.finite_moment(Moment::power(-1.0))?);
        let tilted = |ln_d: f64| Moment { tilt: c * ln_d.exp(), inverse: true, ..Moment::power(-1.0) };
        let residual = Cell::new(f64::INFINITY);
        let excess = |ln_d: f64| {
            let excess = q.ln_moment(tilted(ln_d)).map_or(f64::NAN, |ln_moment| (ln_moment - ln_reciprocal - c) / c);
            residual.set(residual.get().min(excess.abs()));
            excess
        };
        // As c goes to 0 the root is the estimate under relative squared error.
        let guess =
            q.ln_rough_moment(Moment::power(-2.0)).map_or(-ln_reciprocal, |ln_square| ln_reciprocal - ln_square);
        let step = (0.6 * c * (guess + ln_reciprocal)).abs().clamp(1e-6, 0.3);
        let root = rising_root_within(excess, guess, step, 30.0, 1e-9).ok_or_else(not_integrated)?;
        // A mean that is infinite for every d, or that jumps to infinity, gives no root.
        if root.is_finite() && residual.get() < 1e-5 { Ok(root.exp()) } else { Err(tilted(0.0).infinite()) }
    }

    fn derivatives(&self, d: f64, q: f64) -> Option<(f64, f64)> {
        let (slope, rise) = (self.0 / q, (self.0 * (d / q - 1.0)).exp_m1());
        Some((slope * rise, slope * slope * (rise + 1.0)))
    }
}
