//! Type-II censoring: the test ends at a set number of failures.

use std::sync::Arc;

use base::error::Result;
use base::text::grouped;

use crate::plan::kind::{Censoring, Kind, count_failures};
use crate::plan::{FailureEvent, Keys, Removal, Rule};

pub const KIND: Kind = Kind::new("type-2", &["failures"], Censoring::AtLastFailure, build).filled_by(count_failures);

struct TypeTwo {
    units: u64,
    failures: u64,
}

fn build(keys: &Keys) -> Result<Arc<dyn Rule>> {
    let (units, failures) = keys.size()?;
    Ok(Arc::new(TypeTwo { units, failures }))
}

impl Rule for TypeTwo {
    fn units(&self) -> u64 {
        self.units
    }

    fn describe(&self) -> String {
        format!("type-II censoring at failure {}", grouped(self.failures as f64))
    }

    fn removal(&self, failure: FailureEvent) -> Removal {
        Removal::Exactly(if failure.number == self.failures { failure.left } else { 0 })
    }

    fn failures(&self) -> Option<u64> {
        Some(self.failures)
    }
}
