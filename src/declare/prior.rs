//! Priors.

use base::text::exact;
use serde_json::{Value, json};

/// A parameter's prior, or in a simulation its truth. Its numbers are checked when the analysis is run.
#[derive(Debug, Clone, PartialEq)]
pub struct Prior(pub(crate) Value);

impl Prior {
    fn named(name: &str, first: f64, second: f64) -> Self {
        Self(format!("{name}({}, {})", exact(first), exact(second)).into())
    }

    /// A known value, which also holds for maximum likelihood.
    pub fn fixed(value: f64) -> Self {
        Self(format!("fixed({})", exact(value)).into())
    }

    /// With mean `shape / rate`.
    pub fn gamma(shape: f64, rate: f64) -> Self {
        Self::named("gamma", shape, rate)
    }

    /// A gamma whose rate maximises the marginal likelihood.
    pub fn empirical_gamma(shape: f64) -> Self {
        Self(format!("gamma({}, empirical)", exact(shape)).into())
    }

    /// The reciprocal of a gamma with this shape, and with `scale` as its rate.
    pub fn inverse_gamma(shape: f64, scale: f64) -> Self {
        Self::named("inverse-gamma", shape, scale)
    }

    /// The parameter's log is normal.
    pub fn lognormal(meanlog: f64, sdlog: f64) -> Self {
        Self::named("lognormal", meanlog, sdlog)
    }

    /// It is cut off at the ends of the parameter's range.
    pub fn normal(mean: f64, sd: f64) -> Self {
        Self::named("normal", mean, sd)
    }

    /// Between two hard bounds.
    pub fn uniform(low: f64, high: f64) -> Self {
        Self::named("uniform", low, high)
    }

    /// With mean `a / (a + b)`.
    pub fn beta(a: f64, b: f64) -> Self {
        Self::named("beta", a, b)
    }

    /// The improper constant density.
    pub fn flat() -> Self {
        Self("flat".into())
    }

    /// The improper density 1 / x.
    pub fn log_flat() -> Self {
        Self("log-flat".into())
    }

    /// A few candidates, each a value with its weight.
    pub fn discrete(candidates: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (values, weights): (Vec<f64>, Vec<f64>) = candidates.into_iter().unzip();
        Self(json!({"values": values, "weights": weights}))
    }

    /// One density for each value of another parameter's discrete prior.
    pub fn by_value(densities: impl IntoIterator<Item = Self>) -> Self {
        Self(densities.into_iter().map(|density| density.0).collect())
    }

    /// The conjugate prior that has two mean reliabilities, each given after its time.
    pub fn from_reliabilities(early: (f64, f64), late: (f64, f64)) -> Self {
        Self(json!({"reliability": [early, late]}))
    }
}
