//! Loss functions, one to a file, each with the estimate that minimises its posterior mean.

mod absolute;
mod entropy;
mod linex;
mod minimised;
mod relative_linex;
mod relative_squared;
mod squared;

use std::any::Any;
use std::sync::Arc;

pub use absolute::Absolute;
use base::error::{Absence, Answer, Error, Missing, Result};
use base::text::{Call, quoted};
pub use entropy::Entropy;
pub use linex::Linex;
pub use relative_linex::RelativeLinex;
pub use relative_squared::RelativeSquared;
pub use squared::Squared;

use crate::summary::marginal::Marginal;
use crate::summary::sampled::Sampled;

/// What an error of estimation costs. The Bayes estimate minimises its posterior mean.
///
/// The six losses here have closed forms. Your own is minimised over the draws, and works with
/// [`Draws::estimate`](crate::sampler::Draws::estimate) and, through [`Analysis::loss`](crate::Analysis::loss), in fits
/// and studies.
///
/// ```
/// use lifetest::summary::Loss;
///
/// /// Promising too long a life costs nine times as much as promising too short a one.
/// struct Warranty;
///
/// impl Loss for Warranty {
///     fn name(&self) -> String {
///         "warranty".into()
///     }
///
///     fn loss(&self, estimate: f64, truth: f64) -> f64 {
///         (9.0 * (estimate - truth)).max(truth - estimate)
///     }
/// }
/// ```
pub trait Loss: Any + Send + Sync {
    /// Its label in results.
    fn name(&self) -> String;
    /// The cost of giving `estimate` when the quantity is `truth`.
    fn loss(&self, estimate: f64, truth: f64) -> f64;
}

/// A loss with the way to its estimate.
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

type Build = fn(f64) -> Arc<dyn BayesRule>;

/// Each with the name of its constant, if it has one.
const LOSSES: [(&str, Option<&str>, Build); 6] = [
    ("squared", None, |_| Arc::new(Squared)),
    ("absolute", None, |_| Arc::new(Absolute)),
    ("linex", Some("c"), |c| Arc::new(Linex(c))),
    ("entropy", Some("p"), |p| Arc::new(Entropy(p))),
    ("relative-squared", None, |_| Arc::new(RelativeSquared)),
    ("relative-linex", Some("c"), |c| Arc::new(RelativeLinex(c))),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    LOSSES.iter().map(|loss| loss.0)
}

/// `None` if the name is not that of a loss here.
pub fn parse(call: &Call) -> Option<Result<Arc<dyn BayesRule>>> {
    let &(name, constant, build) = LOSSES.iter().find(|loss| loss.0 == call.name)?;
    Some(match constant {
        None => call.numbers::<0>(name).map(|_| build(0.0)),
        Some(constant) => call
            .numbers(&format!("{name}({constant})"))
            .and_then(|[value]| call.require(value != 0.0, "the constant must not be 0").map(|()| build(value))),
    })
}

/// The closed form of one of the losses here, and the numerical minimum of any other.
pub fn rule_of(loss: Arc<dyn Loss>) -> Result<Arc<dyn BayesRule>> {
    let name = loss.name();
    let Some(rule) = Call::parse(&name).ok().and_then(|call| parse(&call)).transpose()? else {
        return Ok(Arc::new(minimised::Minimised(loss)));
    };
    if (&*rule as &dyn Any).type_id() != (&*loss as &dyn Any).type_id() {
        return Err(
            Error::input(format!("{} is the name of a built-in loss", quoted(&name))).help("give yours another")
        );
    }
    Ok(rule)
}

pub fn is_built_in(loss: &Arc<dyn Loss>) -> bool {
    rule_of(loss.clone()).is_ok_and(|rule| !rule.needs_draws())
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
