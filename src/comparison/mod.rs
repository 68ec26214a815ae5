//! Comparisons of families on one data set.

mod entrant;
mod field;
mod ranking;
mod standings;

pub use ranking::Ranking;
pub use standings::Comparison;
