//! Maps from the whole line onto a range, so that searches and samplers need no constraints.

use super::real::Real;
use super::special::logistic;

/// An open interval, either end of which may be infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

/// A value in a range, with the logs that stay accurate when it rounds to an end.
#[derive(Debug, Clone, Copy)]
pub struct Placed {
    pub value: f64,
    /// ln(value), for a range of positive numbers.
    pub ln: f64,
    /// value - low
    pub gap: f64,
    pub ln_gap: f64,
    /// ln |d value / d z|
    pub ln_jacobian: f64,
}

impl Range {
    pub const REAL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const POSITIVE: Self = Self::new(0.0, f64::INFINITY);
    pub const UNIT: Self = Self::new(0.0, 1.0);

    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub fn intersect(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    pub fn is_empty(self) -> bool {
        self.low >= self.high
    }

    pub fn contains(self, value: f64) -> bool {
        self.low < value && value < self.high
    }

    /// z itself, an exponential from the finite end, or a logistic between two.
    #[inline]
    pub fn value(self, z: f64) -> f64 {
        match (self.low.is_finite(), self.high.is_finite()) {
            (false, false) => z,
            (true, false) => self.low + z.exp(),
            (false, true) => self.high - (-z).exp(),
            (true, true) if z > 0.0 => self.high - (self.high - self.low) * logistic(-z),
            (true, true) => self.low + (self.high - self.low) * logistic(z),
        }
    }

    #[inline]
    pub fn place(self, z: f64) -> Placed {
        let (value, gap, ln_gap, ln_jacobian) = match (self.low.is_finite(), self.high.is_finite()) {
            (false, false) => (z, f64::NAN, f64::NAN, 0.0),
            (false, true) => (self.value(z), f64::NAN, f64::NAN, -z),
            (true, false) => {
                let gap = z.exp();
                (self.low + gap, gap, z, z)
            }
            (true, true) => {
                let span = self.high - self.low;
                let odds = (-z.abs()).exp();
                let (minor, ln_major) = (span * odds / (1.0 + odds), -odds.ln_1p());
                let ln_gap = span.ln() + ln_major + z.min(0.0);
                let (value, gap) = if z > 0.0 { (self.high - minor, span - minor) } else { (self.low + minor, minor) };
                (value, gap, ln_gap, ln_gap + ln_major - z.positive_part())
            }
        };
        let ln = if self.low == 0.0 { ln_gap } else { value.ln() };
        Placed { value, ln, gap, ln_gap, ln_jacobian }
    }

    /// d ln|d value / d z| / d z
    pub fn jacobian_slope(self, z: f64) -> f64 {
        match (self.low.is_finite(), self.high.is_finite()) {
            (false, false) => 0.0,
            (true, false) => 1.0,
            (false, true) => -1.0,
            (true, true) => 1.0 - 2.0 * logistic(z),
        }
    }

    /// The inverse of [`Range::value`]. Infinite at and beyond the ends.
    pub fn coordinate(self, value: f64) -> f64 {
        let above = || (value - self.low).max(0.0).ln();
        let below = || (self.high - value).max(0.0).ln();
        match (self.low.is_finite(), self.high.is_finite()) {
            (false, false) => value,
            (true, false) => above(),
            (false, true) => -below(),
            (true, true) => above() - below(),
        }
    }

    /// The coordinate of a value, or of a point somewhat inside the range if the value is not in it.
    pub fn coordinate_inside(self, value: f64) -> f64 {
        let z = self.coordinate(value);
        if z.is_finite() {
            z
        } else if self.low.is_finite() && self.high.is_finite() {
            if z > 0.0 { 3.0 } else { -3.0 }
        } else {
            let end = if self.low.is_finite() { self.low } else { self.high };
            let ln_size = if end == 0.0 || end.is_infinite() { 0.0 } else { (0.2 * end.abs()).ln() };
            if self.low.is_finite() { ln_size } else { -ln_size }
        }
    }
}
