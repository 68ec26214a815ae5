//! Quantities.

use std::fmt;

use base::text::exact;

/// What is estimated or predicted. It prints as its label in results.
#[derive(Debug, Clone, PartialEq)]
pub struct Quantity {
    name: String,
    arguments: Vec<String>,
}

impl Quantity {
    fn new(name: &str, numbers: &[f64]) -> Self {
        Self { name: name.into(), arguments: numbers.iter().copied().map(exact).collect() }
    }

    /// One of the model's parameters.
    pub fn parameter(name: &str) -> Self {
        Self::new(name, &[])
    }

    /// The share of units that survive to a time.
    pub fn reliability(time: f64) -> Self {
        Self::new("reliability", &[time])
    }

    /// The failure rate at a time.
    pub fn hazard(time: f64) -> Self {
        Self::new("hazard", &[time])
    }

    /// The age by which a share has failed. 0.1 gives B10 life.
    pub fn quantile(share: f64) -> Self {
        Self::new("quantile", &[share])
    }

    /// Mean life.
    pub fn mean() -> Self {
        Self::new("mean", &[])
    }

    /// The standard deviation of life.
    pub fn sd() -> Self {
        Self::new("sd", &[])
    }

    /// The Shannon entropy of life.
    pub fn shannon_entropy() -> Self {
        Self::new("shannon-entropy", &[])
    }

    /// The mean life that remains at an age.
    pub fn residual_mean(age: f64) -> Self {
        Self::new("residual-mean", &[age])
    }

    /// The age with the least long-run cost, when a failure costs so many planned replacements.
    pub fn replacement_age(cost_ratio: f64) -> Self {
        Self::new("replacement-age", &[cost_ratio])
    }

    /// A prediction of the failures among the running units in the time to come.
    pub fn failures_in(time: f64) -> Self {
        Self::new("failures-in", &[time])
    }

    /// A prediction of a new unit's life.
    pub fn life() -> Self {
        Self::new("life", &[])
    }

    /// A prediction of how many of the units that had not failed will have by an age.
    pub fn failures(age: f64) -> Self {
        Self::new("failures", &[age])
    }

    /// A prediction of the `order`-th failure among the units withdrawn at the `failure`-th.
    pub fn withdrawn(failure: u64, order: u64) -> Self {
        Self::new("withdrawn", &[failure as f64, order as f64])
    }

    /// The same where a covariate has a value, which is a number or a level's name.
    pub fn at(mut self, covariate: &str, value: impl fmt::Display) -> Self {
        self.arguments
            .push(format!("{covariate} = {}", base::text::as_argument(base::text::unquoted(&value.to_string()))));
        self
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        if self.arguments.is_empty() { Ok(()) } else { write!(f, "({})", self.arguments.join(", ")) }
    }
}
