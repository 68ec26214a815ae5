//! Named arrays of numbers, and the files that they are read from.

mod arrays;
pub mod json;
pub mod r_notation;

pub use arrays::{DataSet, Numbers, element_label};
