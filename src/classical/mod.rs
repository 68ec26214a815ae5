//! Maximum likelihood, confidence intervals, plug-in prediction and goodness of fit.

pub mod bootstrap;
pub mod goodness;
pub mod mle;
pub mod pivot;
pub mod prediction;
pub mod profile;
pub mod wald;
