//! A named unknown and its range.

use base::error::{Error, Result};
use base::text::{brief, quoted};
use numeric::transform::Range;

/// A parameter or a quantity of your own model or family: its name and the values that it can take.
#[derive(Debug, Clone, PartialEq)]
pub struct Variable {
    #[doc(hidden)]
    pub name: String,
    #[doc(hidden)]
    pub range: Range,
    start: Option<f64>,
    /// False if only the draws tell what values it takes.
    #[doc(hidden)]
    pub has_known_range: bool,
}

impl Variable {
    /// One that takes any value.
    pub fn real(name: impl Into<String>) -> Self {
        Self::within(name, f64::NEG_INFINITY..f64::INFINITY)
    }

    /// One that is above 0.
    pub fn positive(name: impl Into<String>) -> Self {
        Self::within(name, 0.0..f64::INFINITY)
    }

    /// One that lies between two ends, either of which may be infinite.
    pub fn within(name: impl Into<String>, support: std::ops::Range<f64>) -> Self {
        Self { name: name.into(), range: Range::new(support.start, support.end), start: None, has_known_range: true }
    }

    /// Where the search for the mode starts. It is needed only if the density is zero at the default: 0 on the whole
    /// line, 1 from a single end, and the middle between two.
    pub fn starting_at(self, value: f64) -> Self {
        Self { start: Some(value), ..self }
    }

    #[doc(hidden)]
    pub fn of_unknown_range(name: impl Into<String>) -> Self {
        Self { has_known_range: false, ..Self::real(name) }
    }

    /// Refuses a value beyond either end. One at an end may be a rounded one.
    #[doc(hidden)]
    pub fn check(&self, value: f64) -> Result<()> {
        let Range { low, high } = self.range;
        if value < low || value > high {
            let cause = format!("it takes the value {}, which is not between {low} and {high}", brief(value));
            return Err(Error::input(cause).help("declare the range that it has").at(quoted(&self.name)));
        }
        Ok(())
    }

    pub(super) fn first_coordinate(&self) -> Result<f64> {
        if self.range.is_empty() {
            let cause = format!("its range, from {} to {}, is empty", self.range.low, self.range.high);
            return Err(Error::input(cause).at(quoted(&self.name)));
        }
        let start = self.start.unwrap_or(self.range.value(0.0));
        if self.range.contains(start) {
            return Ok(self.range.coordinate(start));
        }
        let cause = format!("the start, {start}, is not between {} and {}", self.range.low, self.range.high);
        Err(Error::input(cause).at(quoted(&self.name)))
    }
}
