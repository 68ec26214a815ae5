//! Loss functions, one to a file, each with the estimate that minimises its posterior mean.

mod absolute;
mod entropy;
mod linex;
mod relative_linex;
mod relative_squared;
mod squared;

pub use linex::Linex;
pub use squared::Squared;

use std::sync::Arc;

use super::Marginal;
use crate::error::{Absence, Answer, Missing, Result};
use crate::text::{Call, exact};

pub trait Loss: Send + Sync {
    /// What the estimate is, in a few words.
    fn meaning(&self) -> &'static str;
    fn estimate(&self, q: &dyn Marginal) -> Answer<f64>;
    /// The loss of the estimate d when the truth is q.
    fn loss(&self, d: f64, q: f64) -> f64;
    /// The first two derivatives of the loss in d, if it is smooth.
    fn derivatives(&self, d: f64, q: f64) -> Option<(f64, f64)>;
}

type Build = fn(f64) -> Arc<dyn Loss>;

/// Each with the name of its constant, if it has one.
const LOSSES: [(&str, Option<&str>, Build); 6] = [
    ("squared", None, |_| Arc::new(Squared)),
    ("absolute", None, |_| Arc::new(absolute::Absolute)),
    ("linex", Some("c"), |c| Arc::new(linex::Linex(c))),
    ("entropy", Some("p"), |p| Arc::new(entropy::Entropy(p))),
    ("relative-squared", None, |_| Arc::new(relative_squared::RelativeSquared)),
    ("relative-linex", Some("c"), |c| Arc::new(relative_linex::RelativeLinex(c))),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    LOSSES.iter().map(|loss| loss.0)
}

/// The loss with its label, or `None` if the name is not that of a loss.
pub fn parse(call: &Call) -> Option<Result<(String, Arc<dyn Loss>)>> {
    let &(name, constant, build) = LOSSES.iter().find(|loss| loss.0 == call.name)?;
    Some(match constant {
        None => call.numbers::<0>(name).map(|_| (name.into(), build(0.0))),
        Some(constant) => call.numbers(&format!("{name}({constant})")).and_then(|[value]| {
            call.require(value != 0.0, "the constant must not be 0")?;
            Ok((format!("{name}({})", exact(value)), build(value)))
        }),
    })
}

/// A loss of the ratio d / q needs q to be positive.
fn needs_positive(q: &dyn Marginal) -> Answer<()> {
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
