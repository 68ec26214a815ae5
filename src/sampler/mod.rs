//! Samplers and their diagnostics, for any model. Nothing here knows about lifetimes.
//!
//! Describe a model to [`Gibbs`] by its full conditionals, or implement [`LogDensity`]. Run it with [`Chains`], and ask
//! the [`Draws`] for estimates, intervals, diagnostics and plots.
//! [`Discrete`] and [`InverseCdf`] draw exactly from a conditional that has no standard form.
//!
//! ```
//! use lifetest::sampler::{Chains, Gibbs};
//!
//! // Two standard normals with correlation 0.6: x is drawn exactly, y by Metropolis-Hastings.
//! let model = Gibbs::new(|stream| vec![3.0 * stream.normal(), 3.0 * stream.normal()])
//!     .exact("x", |state, stream| 0.6 * state[1] + 0.8 * stream.normal())
//!     .metropolis("y", f64::NEG_INFINITY..f64::INFINITY, |state| -0.5 * ((state[1] - 0.6 * state[0]) / 0.8).powi(2));
//! let draws = Chains::new().draws(5000).run(&model)?;
//! assert!(draws.diagnostics("y").unwrap().converged());
//! # Ok::<(), lifetest::Error>(())
//! ```

pub(crate) mod adaptation;
pub(crate) mod bridge;
pub(crate) mod chains;
pub(crate) mod chords;
pub(crate) mod diagnostics;
mod discrete;
pub(crate) mod draws;
pub(crate) mod gibbs;
pub(crate) mod independence;
pub(crate) mod inverse_cdf;
pub(crate) mod kernel;
mod log_density;
mod mixture;
pub(crate) mod nuts;
pub(crate) mod pareto_tail;
pub(crate) mod random_walk;
mod skew;
pub(crate) mod state;
pub(crate) mod stream;
pub(crate) mod target;
mod user_gibbs;

pub use chains::Chains;
pub use diagnostics::Diagnostics;
pub use discrete::Discrete;
pub use draws::Draws;
pub use inverse_cdf::InverseCdf;
pub use kernel::{Algorithm, Kernel};
pub use log_density::{LogDensity, Variable};
pub use state::{Failure, State};
pub use stream::Stream;
pub use user_gibbs::Gibbs;
