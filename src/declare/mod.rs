//! The parts of a model as Rust values. Each writes the keys that a model file would, so the two mean the same.

mod family;
mod formula;
mod method;
mod plan;
mod prior;
mod quantity;

pub use family::CustomFamily;
pub(crate) use family::keys_of;
pub use formula::Formula;
pub use method::{Estimator, IntervalMethod};
pub use plan::{Plan, Removals};
pub use prior::Prior;
pub use quantity::Quantity;
