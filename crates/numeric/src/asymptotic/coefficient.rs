//! A float with a bound on its rounding, so that terms which cancel in exact arithmetic are seen to cancel.

use std::ops::{Add, Mul, Neg};

/// A value within this many times its rounding of 0 is 0.
const MARGIN: f64 = 64.0;

#[derive(Debug, Clone, Copy)]
pub struct Coefficient {
    pub value: f64,
    rounding: f64,
}

impl Coefficient {
    pub fn new(value: f64) -> Self {
        Self { value, rounding: f64::EPSILON * value.abs() }
    }

    pub fn is_zero(self) -> bool {
        self.value.abs() <= MARGIN * self.rounding
    }

    pub fn with_doubt(self, doubt: f64) -> Self {
        Self { rounding: self.rounding + doubt, ..self }
    }

    /// The value of a function, with the rounding that it carries over from its argument.
    pub fn through(self, function: impl Fn(f64) -> f64) -> Self {
        let value = function(self.value);
        let change = |side: f64| (function(self.value + side * self.rounding) - value).abs();
        // At the end of a domain only one side has a value, and `min` takes that one.
        let carried = change(-1.0).min(change(1.0));
        Self::new(value).with_doubt(if carried.is_finite() { carried } else { 0.0 })
    }
}

impl Add for Coefficient {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.value + other.value).with_doubt(self.rounding + other.rounding)
    }
}

impl Mul for Coefficient {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let carried = self.rounding * other.value.abs() + other.rounding * self.value.abs();
        Self::new(self.value * other.value).with_doubt(carried)
    }
}

impl Neg for Coefficient {
    type Output = Self;

    fn neg(self) -> Self {
        Self { value: -self.value, ..self }
    }
}
