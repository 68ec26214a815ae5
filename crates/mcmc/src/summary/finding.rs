//! What a method finds for a quantity.

use std::borrow::Cow;

use base::error::{Absence, Answer, Missing};

/// An estimate, or the two ends of an interval.
#[derive(Debug, Clone, Default)]
pub struct Finding {
    pub values: [f64; 2],
    /// The Monte Carlo error of each.
    pub errors: [Option<f64>; 2],
    pub standard_error: Option<f64>,
    /// Whatever a reader must know about them.
    pub note: Option<Cow<'static, str>>,
    /// Whether it needs a mean that is not shown to be finite.
    pub is_undecided: bool,
    /// Whether a tail that the draws hardly reach may put it far off.
    pub has_heavy_tail: bool,
    /// Whether a method that is exact elsewhere is not so here.
    pub is_approximate: bool,
}

impl Finding {
    pub fn point(value: f64) -> Self {
        Self::between(value, value)
    }

    pub fn between(lower: f64, upper: f64) -> Self {
        Self { values: [lower, upper], ..Self::default() }
    }

    /// From two ends in either order.
    pub fn spanning(a: f64, b: f64) -> Self {
        if a > b { Self::between(b, a) } else { Self::between(a, b) }
    }

    /// Adds a note to any that is there.
    pub fn noting(self, note: Option<impl Into<Cow<'static, str>>>) -> Self {
        let note = match (self.note, note.map(Into::into)) {
            (Some(earlier), Some(later)) => Some(format!("{earlier}; {later}").into()),
            (earlier, later) => earlier.or(later),
        };
        Self { note, ..self }
    }

    /// Whatever came out as no number is reported as missing, never passed on.
    pub fn checked(self) -> Answer<Self> {
        if self.values.iter().any(|value| value.is_nan()) {
            return Err(Missing::new(
                Absence::NotComputed,
                "it could not be computed for these data",
                "try another method",
            ));
        }
        Ok(self)
    }
}
