//! From the posterior of one quantity to its Bayes estimates and credible intervals. Nothing here knows about
//! lifetimes.
//!
//! ```
//! use lifetest::sampler::{Draws, Stream};
//! use lifetest::summary::{Credible, Linex};
//!
//! let mut stream = Stream::new(1);
//! let rates = (0..40_000).map(|_| stream.gamma(5.0, 2.0)).collect();
//! let draws = Draws::from_columns(4, [("rate", rates)])?.derive("mean life", |draw| Ok(1.0 / draw.get("rate")?))?;
//!
//! let estimate = draws.estimate("rate", Linex(1.0))?;
//! assert!((estimate.value.unwrap() - 5.0 * 1.5_f64.ln()).abs() < 4.0 * estimate.mcse.unwrap());
//! let interval = draws.interval("mean life", Credible::Hpd, 0.95)?;
//! println!("{:?} to {:?}\n{}", interval.lower, interval.upper, draws.summary(0.95)?);
//! # Ok::<(), lifetest::Error>(())
//! ```
//!
//! A [`Loss`] of your own needs a name and a cost:
//!
//! ```
//! use lifetest::summary::Loss;
//!
//! /// Promising too long a life costs nine times as much as promising too short a one.
//! struct Warranty;
//!
//! impl Loss for Warranty {
//!     fn name(&self) -> String {
//!         "warranty".into()
//!     }
//!
//!     fn loss(&self, estimate: f64, truth: f64) -> f64 {
//!         (9.0 * (estimate - truth)).max(truth - estimate)
//!     }
//! }
//! ```

mod of_draws;

pub use mcmc::summary::loss::built_in::*;
pub use mcmc::summary::{Credible, Estimate, Interval, Loss, Remarks};
pub use of_draws::Summary;
