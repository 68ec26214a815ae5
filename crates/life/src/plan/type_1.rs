//! Type-I censoring: the test ends at a time limit.

use std::sync::Arc;

use base::error::Result;
use base::text::brief;

use super::{FailureEvent, Keys, Removal, Rule, required};

struct TypeOne {
    units: u64,
    time_limit: f64,
}

pub fn build(keys: &Keys) -> Result<Arc<dyn Rule>> {
    Ok(Arc::new(TypeOne {
        units: required(keys.units, "units")?,
        time_limit: required(keys.time_limit, "time_limit")?,
    }))
}

impl Rule for TypeOne {
    fn units(&self) -> u64 {
        self.units
    }

    fn describe(&self) -> String {
        format!("type-I censoring at time {}", brief(self.time_limit))
    }

    fn removal(&self, _: FailureEvent) -> Removal {
        Removal::Exactly(0)
    }

    fn failures(&self) -> Option<u64> {
        None
    }

    fn stops_at_limit(&self, _: u64) -> bool {
        true
    }
}
