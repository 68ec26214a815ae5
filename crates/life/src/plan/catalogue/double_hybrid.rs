//! Double hybrid censoring (Long and Jiang, 2023): the test ends at failure `first_stop` if the time limit has been
//! reached by then, and otherwise goes on to its last planned failure.

use std::sync::Arc;

use base::error::Result;
use base::text::brief;

use crate::plan::keys::required;
use crate::plan::kind::{Censoring, Kind};
use crate::plan::{FailureEvent, Keys, Removal, Rule, scheme};

pub const KIND: Kind =
    Kind::new("double-hybrid", &["removals", "failures", "first_stop", "time_limit"], Censoring::ByTheClock, build);

struct DoubleHybrid {
    removals: Vec<u64>,
    first_stop: u64,
    time_limit: f64,
}

fn build(keys: &Keys) -> Result<Arc<dyn Rule>> {
    let removals = keys.planned()?;
    let first_stop = keys.first_stop_within(&removals)?;
    Ok(Arc::new(DoubleHybrid { removals, first_stop, time_limit: required(keys.time_limit, "time_limit")? }))
}

impl Rule for DoubleHybrid {
    fn units(&self) -> u64 {
        scheme::units(&self.removals)
    }

    fn describe(&self) -> String {
        let (removals, stop, limit) = (scheme::abridged(&self.removals), self.first_stop, brief(self.time_limit));
        format!(
            "double hybrid censoring with removals {removals}, ending at failure {stop} if that comes after time {limit}"
        )
    }

    fn removal(&self, failure: FailureEvent) -> Removal {
        let stops = failure.number == self.first_stop && failure.late;
        Removal::Exactly(if stops { failure.left } else { self.removals[failure.number as usize - 1] })
    }

    fn failures(&self) -> Option<u64> {
        (self.first_stop == self.removals.len() as u64).then_some(self.first_stop)
    }
}
