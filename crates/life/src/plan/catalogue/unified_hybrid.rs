//! The unified hybrid plan, which stops at max(X(k), min(max(X(m), T1), T2)).
//! With no k it is the generalised hybrid plan of type II.

use std::sync::Arc;

use base::error::Result;
use base::text::brief;

use crate::plan::kind::{Censoring, Kind};
use crate::plan::{FailureEvent, Keys, Removal, Rule, scheme};

pub const WITHOUT_FIRST_STOP: Kind = Kind::new(
    "generalised-hybrid-2",
    &["removals", "failures", "time_limit", "final_limit"],
    Censoring::ByTheClock,
    build_without_first_stop,
);
pub const KIND: Kind = Kind::new(
    "unified-hybrid",
    &["removals", "failures", "first_stop", "time_limit", "final_limit"],
    Censoring::ByTheClock,
    build,
);

struct UnifiedHybrid {
    removals: Vec<u64>,
    /// 0 where the test waits for no failure.
    first_stop: u64,
    limits: [f64; 2],
}

fn build(keys: &Keys) -> Result<Arc<dyn Rule>> {
    let removals = keys.planned_or_last()?;
    Ok(Arc::new(UnifiedHybrid {
        first_stop: keys.first_stop_within(&removals)?,
        removals,
        limits: keys.both_limits()?,
    }))
}

fn build_without_first_stop(keys: &Keys) -> Result<Arc<dyn Rule>> {
    Ok(Arc::new(UnifiedHybrid { removals: keys.planned_or_last()?, first_stop: 0, limits: keys.both_limits()? }))
}

impl Rule for UnifiedHybrid {
    fn units(&self) -> u64 {
        scheme::units(&self.removals)
    }

    fn describe(&self) -> String {
        let (removals, [first, last]) = (scheme::abridged(&self.removals), self.limits.map(brief));
        match self.first_stop {
            0 => format!(
                "generalised type-II hybrid censoring with removals {removals} and time limits {first} and {last}"
            ),
            stop => format!(
                "unified hybrid censoring with removals {removals}, time limits {first} and {last} and at least {stop} failures"
            ),
        }
    }

    fn removal(&self, failure: FailureEvent) -> Removal {
        let planned = self.removals.len() as u64;
        let stops =
            (failure.number >= planned && failure.late) || (failure.number >= self.first_stop && failure.overdue);
        Removal::Exactly(match failure.number {
            _ if stops => failure.left,
            number if number < planned => self.removals[number as usize - 1],
            _ => 0,
        })
    }

    fn failures(&self) -> Option<u64> {
        None
    }

    fn stops_at_limit(&self, failures: u64) -> bool {
        failures >= self.removals.len() as u64
    }

    fn stops_at_final_limit(&self, failures: u64) -> bool {
        failures >= self.first_stop
    }
}
