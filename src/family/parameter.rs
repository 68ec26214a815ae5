//! Parameters, and how each changes with the unit of time.

use crate::numeric::transform::Range;

#[derive(Debug, Clone)]
pub struct Parameter {
    pub name: String,
    pub role: Role,
    pub range: Range,
}

impl Parameter {
    pub fn new(name: impl Into<String>, role: Role) -> Self {
        Self { name: name.into(), role, range: role.range() }
    }

    pub fn is_time(&self) -> bool {
        matches!(self.role, Role::Time(_) | Role::LogTime | Role::Intercept)
    }
}

/// How a parameter changes with the unit of time, which decides its default prior and its starting values.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// Positive, and free of the unit.
    Shape,
    /// Positive, in the unit of time to this power.
    Time(i32),
    /// The log of a time.
    LogTime,
    /// The multiplier of a cumulative hazard, whose size depends on the other parameters.
    Multiplier,
    /// Of either sign, and free of the unit.
    Signed,
    /// Between 0 and 1.
    Share,
    /// A time that is 0 unless it is given a prior.
    Threshold,
    /// The log of the time scale where every regression term is 0.
    Intercept,
    /// The coefficient of a regression term with this standard deviation.
    Slope(f64),
}

impl Role {
    pub fn range(self) -> Range {
        match self {
            Self::LogTime | Self::Signed | Self::Intercept | Self::Slope(_) => Range::REAL,
            Self::Share => Range::UNIT,
            _ => Range::POSITIVE,
        }
    }
}
