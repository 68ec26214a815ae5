//! A loss, and the way to the estimate that minimises its posterior mean.

use std::any::Any;

use base::error::{Absence, Answer, Missing};

use crate::summary::marginal::Marginal;
use crate::summary::sampled::Sampled;

/// What an error of estimation costs. The Bayes estimate minimises its posterior mean.
///
/// The built-in losses have closed forms. Your own is minimised over the draws, and works with
/// `Draws::estimate` and, through `Analysis::loss`, in fits and studies.
pub trait Loss: Any + Send + Sync {
    /// Its label in results.
    fn name(&self) -> String;
    /// The cost of giving `estimate` when the quantity is `truth`.
    fn loss(&self, estimate: f64, truth: f64) -> f64;
}

/// A loss with the way to its estimate.
#[doc(hidden)]
pub trait BayesRule: Loss {
    /// What the estimate is, in a few words.
    fn meaning(&self) -> &'static str;
    fn estimate(&self, q: &dyn Marginal) -> Answer<f64>;

    /// Whether an integrated posterior cannot give the estimate.
    fn needs_draws(&self) -> bool {
        false
    }

    /// The first two derivatives of the loss in the estimate d, if it is smooth.
    fn derivatives(&self, _d: f64, _q: f64) -> Option<(f64, f64)> {
        None
    }

    /// The Monte Carlo error of an estimate, and the Pareto k of the terms whose average gave it.
    fn error(&self, sampled: &Sampled, estimate: f64) -> (Option<f64>, Option<f64>) {
        sampled.root_error(|q| self.derivatives(estimate, q))
    }
}

/// A loss of the ratio d / q needs q to be positive.
pub fn needs_positive(q: &dyn Marginal) -> Answer<()> {
    if q.is_positive() {
        Ok(())
    } else {
        Err(Missing::new(
            Absence::NotApplicable,
            "this loss is for ratios, and the quantity can be negative",
            "use `squared`, `absolute` or `linex`",
        ))
    }
}

/// A loss that a model file can name.
#[doc(hidden)]
pub trait BuiltIn: BayesRule + Sized {
    const NAME: &str;
    /// What its constant is called, if it has one.
    const CONSTANT: Option<&str> = None;

    /// With this constant, which is not 0.
    fn with_constant(constant: f64) -> Self;
}
