//! Distributions, each written once as formulas of terms. It then serves as a prior, as a likelihood and as a function.

mod beta_prime;
mod catalogue;
mod drawing;
mod interface;
mod law;
mod least;
mod registry;

pub use drawing::{at_ln_survival, by_weights, draw_within};
pub use interface::{About, Distribution, Domain, Parameter, Rank, Statistics, Support, fixed};
pub use law::{Law, Limit, Signature, ln_tails};
pub use registry::{Entry, Registry};
