//! Posteriors, and the estimates, credible intervals and predictions that follow from them.

mod conjugate_gibbs;
pub mod empirical;
pub mod evidence;
pub mod exact;
mod independent;
mod integrated;

mod latent;

mod posterior;
pub mod removal;

pub use posterior::{Method, Posterior, Refusal};
