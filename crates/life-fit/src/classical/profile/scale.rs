//! The coordinate y on which a quantity's profile is followed.

use numeric::transform::Range;
use numeric::value::Value;

#[derive(Debug, Clone, Copy)]
pub struct Scale {
    pub range: Range,
    /// For a probability, y = -ln(-ln q), which stays of order one however small q is.
    pub log_log: bool,
}

impl Scale {
    pub fn coordinate(self, quantity: Value) -> f64 {
        if self.log_log { -(-quantity.ln).ln() } else { quantity.coordinate(self.range) }
    }

    pub fn value(self, y: f64) -> f64 {
        if self.log_log { (-(-y).exp()).exp() } else { self.range.value(y) }
    }

    pub fn end(self, sign: f64) -> f64 {
        if sign > 0.0 { self.range.high } else { self.range.low }
    }

    /// Whether the value can hardly be told from that end of the range.
    pub fn is_at_end(self, y: f64, sign: f64) -> bool {
        let (value, end) = (self.value(y), self.end(sign));
        match end.is_finite() {
            true => (value - end).abs() < 1e-300 + if self.log_log { 1e-15 } else { 1e-9 } * end.abs(),
            false => sign * value > 1e300,
        }
    }
}
