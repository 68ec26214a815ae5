//! One row of life data.

/// `count` units that were watched from `entry`, and whose lives lie between `lower` and `upper`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Observation {
    /// 0 for a unit that was found failed at the first look.
    pub lower: f64,
    /// Equal to `lower` for an exact failure, and infinite for a unit that was still running.
    pub upper: f64,
    pub entry: f64,
    /// The age after which a failure would not have been recorded. Infinite if there is none.
    pub cutoff: f64,
    /// A bit for each of the [`Conditions::causes`] that may have ended the life. 0 if the data have none.
    pub causes: u32,
    pub count: f64,
    /// The index of its covariate values among the data's [`Conditions`].
    pub condition: u32,
    /// Where it stood in the user's data, for messages.
    pub line: u32,
}

impl Observation {
    pub fn between(lower: f64, upper: f64, count: f64) -> Self {
        Self { lower, upper, entry: 0.0, cutoff: f64::INFINITY, causes: 0, count, condition: 0, line: 0 }
    }

    pub fn is_exact(&self) -> bool {
        self.lower == self.upper
    }

    pub fn is_running(&self) -> bool {
        self.upper == f64::INFINITY
    }

    pub fn is_span(&self) -> bool {
        !self.is_exact() && !self.is_running()
    }

    pub fn is_truncated(&self) -> bool {
        self.entry > 0.0 || self.cutoff.is_finite()
    }

    /// A failure or a running unit at a positive time, with no truncation and no cause.
    pub fn is_plain(&self) -> bool {
        !self.is_span() && !self.is_truncated() && self.causes == 0 && self.lower > 0.0
    }
}
