//! Nodes that have no value at some draws.

use base::text::quoted;
use base::warning::{Concern, Warning};
use mcmc::sampler::Draws;

/// Only a node with nothing observed below it can be one, since the data would rule such a draw out.
pub fn undefined_draws(draws: &Draws) -> Option<Warning> {
    let (name, column) = draws.names.iter().zip(&draws.columns).find(|own| own.1.iter().any(|draw| draw.is_nan()))?;
    let (count, all) = (column.iter().filter(|draw| draw.is_nan()).count(), column.len());
    let message = format!(
        "{} has no value at {count} of the {all} draws, where an argument or an index that leads to it is invalid. No \
         data depend on it, so those draws still count for the other nodes. Keep the argument within its range",
        quoted(name)
    );
    Some(Warning::new(Concern::LikelySlip, message))
}
