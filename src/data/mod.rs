//! Life data: exact, censored and truncated observations with counts.

mod conditions;
mod covariates;
pub mod nonparametric;
mod outcome;
mod profile;
mod sample;
mod setting;
mod sort;

pub use conditions::{Conditions, Level, Terms, position_of};
pub use covariates::Covariates;
pub use outcome::Outcome;
pub use profile::Profile;
pub use sample::{Points, Sample};
pub use setting::{Batch, Setting};

use rayon::slice::ParallelSliceMut;

use crate::error::{Error, Result};
use crate::limits;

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

    /// Times are never negative, so their bits are in their order.
    fn order(&self) -> (u32, [u64; 4], u32) {
        (self.condition, [self.lower, self.upper, self.entry, self.cutoff].map(f64::to_bits), self.causes)
    }
}

/// Observations in one order and with equal ones merged, so that no result depends on how a file was laid out.
#[derive(Debug, Clone, Default)]
pub struct LifeData {
    pub rows: Vec<Observation>,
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

fn sort_and_merge(rows: &mut Vec<Observation>) {
    rows.retain(|row| row.count > 0.0);
    let by_order = |a: &Observation, b: &Observation| {
        (a.condition, a.lower.to_bits()).cmp(&(b.condition, b.lower.to_bits())).then_with(|| a.order().cmp(&b.order()))
    };
    if rows.len() > 100_000 {
        rows.par_sort_unstable_by(by_order)
    } else {
        rows.sort_unstable_by(by_order)
    }
    rows.dedup_by(|later, kept| {
        let same = later.order() == kept.order();
        if same {
            kept.count += later.count;
            kept.line = kept.line.min(later.line);
        }
        same
    });
}

impl LifeData {
    pub fn new(mut rows: Vec<Observation>, mut conditions: Conditions) -> Result<Self> {
        let (started, renumbered) = (std::time::Instant::now(), conditions.sort());
        let sorted = renumbered.is_empty().then(|| sort::plain_rows(&mut rows)).flatten();
        let units = sorted.unwrap_or_else(|| {
            for row in &mut rows {
                row.condition = renumbered.get(row.condition as usize).copied().unwrap_or(0);
                // Adding 0 turns -0 into 0, so that the bits sort as the numbers do. No unit failed before its entry.
                row.entry += 0.0;
                row.lower = row.lower.max(row.entry) + 0.0;
                row.upper += 0.0;
            }
            if 2 * conditions.rows.len() > rows.len() {
                sort::by_condition(&mut rows, conditions.rows.len());
            }
            sort_and_merge(&mut rows);
            rows.iter().map(|row| row.count).sum()
        });
        limits::check(units as u64, limits::UNITS, "units")?;
        Ok(Self { rows, conditions, sorting_seconds: started.elapsed().as_secs_f64(), ..Self::default() })
    }

    pub fn units(&self) -> f64 {
        self.rows.iter().fold(0.0, |total, row| total + row.count)
    }

    /// The rows of each condition in turn.
    pub fn arms(&self) -> impl Iterator<Item = &[Observation]> {
        self.rows.chunk_by(|a, b| a.condition == b.condition)
    }

    /// An error that points at an observation.
    pub fn fault(&self, row: &Observation, cause: String) -> Error {
        Error::input(cause).at(format!("{}{}{}", self.place.0, row.line, self.place.1))
    }
}
