//! Type-I censoring: the test ends at a time limit.

use std::sync::Arc;

use base::error::Result;
use base::text::brief;

use crate::plan::keys::required;
use crate::plan::kind::{Censoring, Kind, Seen};
use crate::plan::{FailureEvent, Keys, Removal, Rule};

pub const KIND: Kind = Kind::new("type-1", &["time_limit"], Censoring::AtTimeLimit, build).filled_by(fill_in);

struct TypeOne {
    units: u64,
    time_limit: f64,
}

fn build(keys: &Keys) -> Result<Arc<dyn Rule>> {
    Ok(Arc::new(TypeOne {
        units: required(keys.units, "units")?,
        time_limit: required(keys.time_limit, "time_limit")?,
    }))
}

fn fill_in(keys: &mut Keys, seen: Seen) -> Result<()> {
    if seen.outcome.survivors > 0 {
        keys.time_limit = keys.time_limit.or(Some(seen.outcome.end));
    }
    Ok(())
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
