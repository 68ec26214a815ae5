//! Lifetime distributions. Each gives its log survival and log hazard as one generic formula.

mod about;
mod catalogue;
#[cfg(test)]
mod conformance;
pub mod custom;
mod formula;
mod interface;
mod lookup;
pub mod numerical;
mod parameter;
pub mod rate;
mod rate_formula;
mod tails;
mod time;

pub use about::{About, Edge, SupportConstraint};
pub use catalogue::all;
pub use interface::Family;
pub use lookup::named;
pub use parameter::{Exponent, Parameter, Role};
pub use tails::Tails;
pub use time::{Logs, Time};
