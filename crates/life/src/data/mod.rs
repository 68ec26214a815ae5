//! Life data: exact, censored and truncated observations with counts.

mod conditions;
mod covariates;
mod groups;
mod levels;
pub mod nonparametric;
mod outcome;
mod profile;
mod radix;
mod rows;
mod sample;
mod setting;
mod spelling;
mod spreads;
mod step;
mod terms;
mod turnbull;

use base::error::{Error, Result};
use base::limits;
pub use conditions::Conditions;
pub use covariates::Covariates;
pub use levels::{Level, LevelRow, LevelRows, described};
pub use outcome::Outcome;
pub use profile::Profile;
pub use rows::Rows;
pub use sample::{Points, Sample};
pub use setting::{Batch, Setting};
pub use spelling::{needs_spelling, position_of, position_of_level};
pub use terms::Terms;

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

/// Observations in one order and with equal ones merged, so that no result depends on how a file was laid out.
#[derive(Debug, Clone, Default)]
pub struct LifeData {
    pub rows: Rows,
    pub conditions: Conditions,
    /// The removals made at each failure in turn, where the data state them.
    pub removals: Option<Vec<u64>>,
    /// The units in each row's group, where the data state it.
    pub group_size: Option<u64>,
    /// What precedes and follows a line number in a message, as in "fans.csv: row " and ", column `time`".
    pub place: (String, String),
    /// What it took to put the rows in order.
    pub sorting_seconds: f64,
}

impl LifeData {
    pub fn new(rows: impl Into<Rows>, mut conditions: Conditions) -> Result<Self> {
        let (started, mut rows) = (std::time::Instant::now(), rows.into());
        rows.sort_and_merge(&conditions.sort());
        limits::check(rows.units() as u64, limits::UNITS, "units")?;
        Ok(Self { rows, conditions, sorting_seconds: started.elapsed().as_secs_f64(), ..Self::default() })
    }

    /// The rows of each condition in turn.
    pub fn arms(&self) -> impl Iterator<Item = &[Observation]> {
        self.rows.as_slice().chunk_by(|a, b| a.condition == b.condition)
    }

    /// An error that points at an observation.
    pub fn fault(&self, row: &Observation, cause: String) -> Error {
        Error::input(cause).at(format!("{}{}{}", self.place.0, row.line, self.place.1))
    }
}
