//! Maximum likelihood, confidence intervals, plug-in prediction and goodness of fit.

pub mod bootstrap;
pub mod fit;
pub mod goodness;
pub mod information;
pub mod method;
pub mod mle;
pub mod prediction;
pub mod profile;
pub mod separable;
