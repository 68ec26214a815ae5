//! The likelihood with each batch's effect integrated out.
//!
//! An effect is sd z, with z standard normal. The integral over z is a trapezoid rule from the batch's own peak, whose
//! error falls faster than any power of the step.

mod effects;
mod integral;

pub use integral::{Batches, Rows, split};
