//! The functions that a model may call.

mod arrays;
mod lookup;
mod scalars;
mod value;

pub use arrays::{Keep, Workspace};
pub use lookup::{Function, OfDistribution, inverse_link, names};
pub use value::{Shape, Value};
