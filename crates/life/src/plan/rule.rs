//! What a plan withdraws at each failure, and when the clock ends its test.

/// A failure, as a rule sees it.
#[derive(Debug, Clone, Copy)]
pub struct FailureEvent {
    /// Counted from 1.
    pub number: u64,
    /// Whether the time limit had been reached.
    pub late: bool,
    /// Whether the final limit has passed.
    pub overdue: bool,
    /// The units that are still on test.
    pub left: u64,
}

pub enum Removal {
    Exactly(u64),
    /// Each of so many units, with a probability.
    Random(u64, f64),
}

pub trait Rule: Send + Sync {
    fn units(&self) -> u64;
    fn describe(&self) -> String;
    /// The test ends when no unit is left.
    fn removal(&self, failure: FailureEvent) -> Removal;
    /// The number of failures, unless it is random.
    fn failures(&self) -> Option<u64>;

    /// Whether the test ends at the time limit, if that comes after so many failures.
    fn stops_at_limit(&self, _failures: u64) -> bool {
        false
    }

    /// The same for the final limit.
    fn stops_at_final_limit(&self, _failures: u64) -> bool {
        false
    }

    /// For a test that is not watched throughout: each time of inspection, with the most units withdrawn at it.
    fn inspections(&self) -> &[(f64, u64)] {
        &[]
    }
}
