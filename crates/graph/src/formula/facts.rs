//! What is known of a value before any chain runs.

use numeric::expr::bounds;
use numeric::expr::operation::{Binary, Unary};
use numeric::transform::Range;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Facts {
    /// Its ends may be attained.
    pub range: Range,
    pub is_whole: bool,
}

impl Facts {
    pub const NONE: Self = Self { range: Range::REAL, is_whole: false };
    pub const INDICATOR: Self = Self { range: Range::UNIT, is_whole: true };

    fn new(range: Range, is_whole: bool) -> Self {
        // An end that is no number bounds nothing.
        Self { range: range.intersect(Range::REAL), is_whole }
    }

    pub fn of_number(value: f64) -> Self {
        Self::new(Range::new(value, value), value == (value as i64) as f64)
    }

    pub fn of_unary(operation: Unary, x: Self) -> Self {
        let keeps_whole = matches!(operation, Unary::Neg | Unary::PositivePart);
        let is_whole = matches!(operation, Unary::Step | Unary::Sign) || (keeps_whole && x.is_whole);
        Self::new(bounds::of_unary(operation, x.range), is_whole)
    }

    pub fn of_binary(operation: Binary, a: Self, b: Self, is_twice: bool) -> Self {
        let keeps_whole = matches!(operation, Binary::Add | Binary::Sub | Binary::Mul | Binary::Chain | Binary::Min);
        Self::new(bounds::of_binary(operation, a.range, b.range, is_twice), keeps_whole && a.is_whole && b.is_whole)
    }

    /// Of a value that is one of two.
    pub fn either(self, other: Self) -> Self {
        let range = Range::new(self.range.low.min(other.range.low), self.range.high.max(other.range.high));
        Self { range, is_whole: self.is_whole && other.is_whole }
    }

    /// The number of values that it can take. Infinite unless they are whole.
    pub fn count(self) -> f64 {
        if self.is_whole { self.range.high - self.range.low + 1.0 } else { f64::INFINITY }
    }
}
