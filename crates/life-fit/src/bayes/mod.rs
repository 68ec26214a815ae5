//! Chooses the way to a posterior and runs it, and gives the marginal of any quantity.

pub mod empirical;
pub mod evidence;
mod far_tail;
mod geometry;
pub mod leave_one_out;
mod marginals;
mod method;
mod modes;
mod posterior;
pub mod removal;

pub use method::Method;
pub use modes::SeveralModes;
pub use posterior::Posterior;
