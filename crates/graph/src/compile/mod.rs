//! From a program and its data to a [`Network`](crate::network::Network).
//!
//! The statements may come in any order. Each instance of one is traced when its parents have been, and whatever the
//! data fix is worked out on the way.

mod arguments;
mod compiler;
mod expression;
mod layout;
mod names;
mod order;
mod reference;
mod relation;
mod slips;

pub use arguments::explain_density;
pub use order::compile;
pub use slips::of_model as slips;
