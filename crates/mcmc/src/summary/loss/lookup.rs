//! From a label, or from a user's own loss, to the way to its estimate.

use std::any::Any;
use std::sync::Arc;

use base::error::{Error, Result};
use base::text::{Call, quoted};

use super::catalogue::LOSSES;
use super::minimised;
use super::rule::{BayesRule, Loss};

/// `None` if the name is not that of a built-in loss.
pub fn parse(call: &Call) -> Option<Result<Arc<dyn BayesRule>>> {
    LOSSES.iter().find(|loss| loss.name == call.name).map(|loss| loss.parse(call))
}

/// The closed form of a built-in loss, and the numerical minimum of any other.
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
