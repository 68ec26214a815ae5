//! A whole set of observations, with their conditions.

use base::error::{Error, Result};
use base::limits;

use super::{Conditions, Observation, Rows};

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
