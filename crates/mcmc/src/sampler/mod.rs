//! Samplers, the chains that run them, and the diagnostics of their draws.

pub mod adaptation;
pub mod bridge;
pub mod chains;
pub mod chords;
pub mod diagnostics;
mod discrete;
pub mod draws;
pub mod gibbs;
pub mod independence;
pub mod inverse_cdf;
mod mixture;
pub mod nuts;
pub mod pareto_tail;
pub mod random_walk;
mod skew;
pub mod state;
pub mod stream;
pub mod target;

pub use chains::Chains;
pub use diagnostics::Diagnostics;
pub use discrete::Discrete;
pub use draws::Draws;
pub use inverse_cdf::InverseCdf;
pub use state::{Failure, State};
pub use stream::Stream;
