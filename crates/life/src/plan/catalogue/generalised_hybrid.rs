//! The generalised hybrid plan of type I, which stops at max(X(k), min(X(m), T1)).

use std::sync::Arc;

use base::error::Result;
use base::text::brief;

use crate::plan::keys::required;
use crate::plan::kind::{Censoring, Kind};
use crate::plan::{FailureEvent, Keys, Removal, Rule, scheme};

pub const KIND: Kind = Kind::new(
    "generalised-hybrid-1",
    &["removals", "failures", "first_stop", "time_limit"],
    Censoring::ByTheClock,
    build,
);

struct GeneralisedHybrid {
    removals: Vec<u64>,
    first_stop: u64,
    time_limit: f64,
}

fn build(keys: &Keys) -> Result<Arc<dyn Rule>> {
    let removals = keys.planned_or_last()?;
    let (first_stop, time_limit) = (keys.first_stop_within(&removals)?, required(keys.time_limit, "time_limit")?);
    Ok(Arc::new(GeneralisedHybrid { removals, first_stop, time_limit }))
}

impl Rule for GeneralisedHybrid {
    fn units(&self) -> u64 {
        scheme::units(&self.removals)
    }

    fn describe(&self) -> String {
        let (removals, stop, limit) = (scheme::abridged(&self.removals), self.first_stop, brief(self.time_limit));
        format!(
            "generalised type-I hybrid censoring with removals {removals}, time limit {limit} and at least {stop} failures"
        )
    }

    fn removal(&self, failure: FailureEvent) -> Removal {
        let stops = failure.number == self.removals.len() as u64 || (failure.late && failure.number >= self.first_stop);
        Removal::Exactly(if stops { failure.left } else { self.removals[failure.number as usize - 1] })
    }

    fn failures(&self) -> Option<u64> {
        (self.first_stop == self.removals.len() as u64).then_some(self.first_stop)
    }

    fn stops_at_limit(&self, failures: u64) -> bool {
        failures >= self.first_stop
    }
}
