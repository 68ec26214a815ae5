//! Chooses the way to a posterior and runs it, and gives the marginal of any quantity.

pub mod empirical;
pub mod evidence;
mod geometry;
mod marginals;
mod method;
mod posterior;
pub mod removal;

pub use method::Method;
pub use posterior::Posterior;
