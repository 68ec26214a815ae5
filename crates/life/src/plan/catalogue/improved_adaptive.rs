//! The improved adaptive plan, which withdraws no unit after T1 and stops at min(X(m), T2).

use std::sync::Arc;

use base::error::Result;
use base::text::brief;

use super::adaptive;
use crate::plan::kind::{Censoring, Kind};
use crate::plan::{FailureEvent, Keys, Removal, Rule};

pub const KIND: Kind = Kind::new(
    "improved-adaptive",
    &["removals", "failures", "time_limit", "final_limit"],
    Censoring::ByTheClock,
    build,
);

struct ImprovedAdaptive {
    adaptive: Arc<dyn Rule>,
    final_limit: f64,
}

fn build(keys: &Keys) -> Result<Arc<dyn Rule>> {
    Ok(Arc::new(ImprovedAdaptive { adaptive: adaptive::build(keys)?, final_limit: keys.both_limits()?[1] }))
}

impl Rule for ImprovedAdaptive {
    fn units(&self) -> u64 {
        self.adaptive.units()
    }

    fn describe(&self) -> String {
        format!("improved {}, ending by time {}", self.adaptive.describe(), brief(self.final_limit))
    }

    fn removal(&self, failure: FailureEvent) -> Removal {
        self.adaptive.removal(failure)
    }

    fn failures(&self) -> Option<u64> {
        None
    }

    fn stops_at_final_limit(&self, _: u64) -> bool {
        true
    }
}
