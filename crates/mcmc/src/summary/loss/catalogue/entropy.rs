//! The general entropy loss, (d / q)^p - p ln(d / q) - 1. Its estimate is E[q^-p]^(-1 / p).

use base::error::Answer;
use base::text::exact;

use crate::summary::loss::rule::{BayesRule, BuiltIn, Loss, needs_positive};
use crate::summary::marginal::{Marginal, Moment};

/// General entropy with the constant p, for a positive quantity. With p above 0, too high costs more.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Entropy(pub f64);

impl BuiltIn for Entropy {
    const NAME: &str = "entropy";
    const CONSTANT: Option<&str> = Some("p");

    fn with_constant(p: f64) -> Self {
        Self(p)
    }
}

impl Loss for Entropy {
    fn name(&self) -> String {
        format!("entropy({})", exact(self.0))
    }

    fn loss(&self, d: f64, q: f64) -> f64 {
        let exponent = self.0 * (d / q).ln();
        exponent.exp_m1() - exponent
    }
}

impl BayesRule for Entropy {
    fn meaning(&self) -> &'static str {
        if self.0 > 0.0 { "general entropy; too high costs more" } else { "general entropy; too low costs more" }
    }

    fn estimate(&self, q: &dyn Marginal) -> Answer<f64> {
        needs_positive(q)?;
        Ok((-q.finite_moment(Moment::power(-self.0))? / self.0).exp())
    }

    fn derivatives(&self, d: f64, q: f64) -> Option<(f64, f64)> {
        let (p, powered) = (self.0, (d / q).powf(self.0));
        Some((p * (powered - 1.0) / d, p * ((p - 1.0) * powered + 1.0) / (d * d)))
    }
}
