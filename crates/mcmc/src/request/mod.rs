//! What a user asks for: which estimator or interval is applied to which quantity.

mod cells;
mod procedure;

pub use cells::{Answered, Asked, Bound, Cell, Request};
pub use procedure::{Approach, ClassicalProcedure, NoClassical, Procedure, Purpose};
