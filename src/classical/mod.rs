//! Maximum likelihood, confidence intervals, plug-in prediction and goodness of fit.

pub mod bootstrap;
pub mod goodness;
pub mod mle;
pub mod pivot;
pub mod prediction;
pub mod profile;
pub mod wald;

use std::borrow::Cow;

/// The ends of an interval, with whatever a reader must know about them.
#[derive(Debug, Clone, PartialEq)]
pub struct Bounds {
    pub lower: f64,
    pub upper: f64,
    /// The Monte Carlo error of each end.
    pub errors: [Option<f64>; 2],
    pub note: Option<Cow<'static, str>>,
}

impl Bounds {
    pub fn new(lower: f64, upper: f64) -> Self {
        Self { lower, upper, errors: [None; 2], note: None }
    }

    /// From two ends in either order.
    pub fn spanning(a: f64, b: f64) -> Self {
        if a > b { Self::new(b, a) } else { Self::new(a, b) }
    }

    pub fn noting(self, note: Option<impl Into<Cow<'static, str>>>) -> Self {
        Self { note: note.map(Into::into).or(self.note), ..self }
    }
}
