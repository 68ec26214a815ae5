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

mod chains;
mod draws;

pub use chains::Chains;
pub use draws::Draws;
pub use mcmc::choice::Algorithm;
pub use mcmc::own::{Gibbs, Kernel, LogDensity, Variable};
pub use mcmc::sampler::{Diagnostics, Discrete, Failure, InverseCdf, State, Stream};
