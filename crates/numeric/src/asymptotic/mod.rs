//! How formulas behave as a distance r grows without end, worked out in symbols and not at any one large number.
//!
//! A [`Germ`] is the start of a function's asymptotic expansion, such as 2 r e^r - 3 ln r + O(1 / r). An [`Enclosure`]
//! is a lower and an upper germ. Any recorded formula can be run on either.

mod coefficient;
mod enclosure;
mod functions;
mod germ;
mod incomplete;
mod monomial;
mod number;
#[cfg(test)]
mod tests;
pub mod work;

pub use enclosure::{Enclosure, NEGATIVE};
pub use germ::Germ;
pub use number::{Number, evaluate};
