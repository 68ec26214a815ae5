//! Loss functions, each with the estimate that minimises its posterior mean.

mod catalogue;
mod entry;
mod lookup;
mod minimised;
mod rule;

pub use catalogue::{LOSSES, built_in};
pub use lookup::{is_built_in, parse, rule_of};
pub use rule::{BayesRule, Loss};
