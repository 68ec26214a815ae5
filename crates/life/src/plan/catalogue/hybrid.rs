//! Progressive hybrid censoring: the test ends at the earlier (type I), or the later (type II), of its last planned
//! failure and the time limit.

use std::sync::Arc;

use base::error::Result;
use base::text::brief;

use crate::plan::keys::required;
use crate::plan::kind::{Censoring, Kind};
use crate::plan::{FailureEvent, Keys, Removal, Rule, scheme};

pub const EARLIER: Kind =
    Kind::new("hybrid-1", &["removals", "failures", "time_limit"], Censoring::ByTheClock, build_earlier);
pub const LATER: Kind =
    Kind::new("hybrid-2", &["removals", "failures", "time_limit"], Censoring::ByTheClock, build_later);

struct Hybrid {
    removals: Vec<u64>,
    time_limit: f64,
    later: bool,
}

fn build_earlier(keys: &Keys) -> Result<Arc<dyn Rule>> {
    build(keys, false)
}

fn build_later(keys: &Keys) -> Result<Arc<dyn Rule>> {
    build(keys, true)
}

fn build(keys: &Keys, later: bool) -> Result<Arc<dyn Rule>> {
    // With `units` and `failures` alone it is the ordinary hybrid plan, which withdraws nothing on the way.
    let removals = keys.planned_or_last()?;
    Ok(Arc::new(Hybrid { removals, time_limit: required(keys.time_limit, "time_limit")?, later }))
}

impl Rule for Hybrid {
    fn units(&self) -> u64 {
        scheme::units(&self.removals)
    }

    fn describe(&self) -> String {
        let (kind, removals) = (if self.later { "II" } else { "I" }, scheme::abridged(&self.removals));
        format!(
            "type-{kind} progressive hybrid censoring with removals {removals} and time limit {}",
            brief(self.time_limit)
        )
    }

    fn removal(&self, failure: FailureEvent) -> Removal {
        Removal::Exactly(match failure.number as usize {
            number if number < self.removals.len() => self.removals[number - 1],
            number if number == self.removals.len() && (failure.late || !self.later) => failure.left,
            _ => 0,
        })
    }

    fn failures(&self) -> Option<u64> {
        None
    }

    fn stops_at_limit(&self, failures: u64) -> bool {
        !self.later || failures >= self.removals.len() as u64
    }
}
