//! A complete test: every unit runs until it fails.

use std::sync::Arc;

use base::error::Result;

use crate::plan::keys::required;
use crate::plan::kind::{Censoring, Kind};
use crate::plan::{FailureEvent, Keys, Removal, Rule};

pub const KIND: Kind = Kind::new("complete", &[], Censoring::None, build);

struct Complete {
    units: u64,
}

fn build(keys: &Keys) -> Result<Arc<dyn Rule>> {
    Ok(Arc::new(Complete { units: required(keys.units, "units")? }))
}

impl Rule for Complete {
    fn units(&self) -> u64 {
        self.units
    }

    fn describe(&self) -> String {
        "complete sample".into()
    }

    fn removal(&self, _: FailureEvent) -> Removal {
        Removal::Exactly(0)
    }

    fn failures(&self) -> Option<u64> {
        Some(self.units)
    }
}
