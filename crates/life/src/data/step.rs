//! One fall of a nonparametric survival function.

/// The estimate falls to `survival` somewhere between `from` and `to`, which are equal at an exact failure.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Step {
    pub from: f64,
    pub to: f64,
    pub survival: f64,
}
