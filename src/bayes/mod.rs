//! Posteriors, and the estimates, credible intervals and predictions that follow from them.

mod conjugate_gibbs;
pub mod empirical;
pub mod evidence;
pub mod exact;
mod independent;
mod integrated;

mod latent;
pub mod loss;
mod marginal;
mod posterior;
pub mod removal;
mod sampled;
mod scalar;

pub(crate) use crate::sampler::kernel::Sampling;
pub use marginal::{Marginal, Moment};
pub use posterior::{Method, Posterior, Refusal};
pub use sampled::Sampled;
