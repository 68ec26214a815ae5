//! Numbers that keep their logs.

use super::special::ln_1m_exp;
use super::transform::Range;

/// A number with its log, which stays finite where the number overflows or underflows.
#[derive(Debug, Clone, Copy)]
pub struct Value {
    pub value: f64,
    pub ln: f64,
}

impl Value {
    pub fn new(value: f64) -> Self {
        Self { value, ln: value.ln() }
    }

    pub fn from_ln(ln: f64) -> Self {
        Self { value: ln.exp(), ln }
    }

    /// [`Range::coordinate`], from the log where that is more accurate.
    pub fn coordinate(self, range: Range) -> f64 {
        match range {
            Range::POSITIVE => self.ln,
            Range::UNIT => self.ln - ln_1m_exp(self.ln),
            _ => range.coordinate(self.value),
        }
    }
}
