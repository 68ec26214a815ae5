//! Varian's LINEX loss, e^(c (d - q)) - c (d - q) - 1. Its estimate is -ln E[e^(-c q)] / c.

use base::error::Answer;
use base::text::exact;

use crate::summary::loss::rule::{BayesRule, BuiltIn, Loss};
use crate::summary::marginal::{Marginal, Moment};

/// LINEX with the constant c. With c above 0, an estimate that is too high costs more.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Linex(pub f64);

impl BuiltIn for Linex {
    const NAME: &str = "linex";
    const CONSTANT: Option<&str> = Some("c");

    fn with_constant(c: f64) -> Self {
        Self(c)
    }
}

impl Loss for Linex {
    fn name(&self) -> String {
        format!("linex({})", exact(self.0))
    }

    fn loss(&self, d: f64, q: f64) -> f64 {
        (self.0 * (d - q)).exp_m1() - self.0 * (d - q)
    }
}

impl BayesRule for Linex {
    fn meaning(&self) -> &'static str {
        if self.0 > 0.0 { "LINEX; too high costs more" } else { "LINEX; too low costs more" }
    }

    fn estimate(&self, q: &dyn Marginal) -> Answer<f64> {
        let moment = Moment { tilt: -self.0, ..Moment::default() };
        let ln_mean = q.finite_moment(moment)?;
        // Close to 0, the log is mostly the error of the integral. The mean of e^(-c q) - 1 keeps its digits.
        if ln_mean.abs() < 0.01 && q.is_positive() {
            let excess = q.finite_moment(Moment { less_one: true, ..moment })?.exp();
            return Ok(-excess.copysign(-self.0).ln_1p() / self.0);
        }
        Ok(-ln_mean / self.0)
    }

    fn derivatives(&self, d: f64, q: f64) -> Option<(f64, f64)> {
        let rise = (self.0 * (d - q)).exp_m1();
        Some((self.0 * rise, self.0 * self.0 * (rise + 1.0)))
    }
}
