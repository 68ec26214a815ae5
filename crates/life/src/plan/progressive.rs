//! Progressive type-II censoring: a set number of units is withdrawn at each failure.

use std::sync::Arc;

use base::error::Result;

use super::{FailureEvent, Keys, Removal, Rule, scheme};

struct Progressive {
    removals: Vec<u64>,
}

pub fn build(keys: &Keys) -> Result<Arc<dyn Rule>> {
    Ok(Arc::new(Progressive { removals: keys.planned()? }))
}

impl Rule for Progressive {
    fn units(&self) -> u64 {
        scheme::units(&self.removals)
    }

    fn describe(&self) -> String {
        format!("progressive type-II censoring with removals {}", scheme::abridged(&self.removals))
    }

    fn removal(&self, failure: FailureEvent) -> Removal {
        Removal::Exactly(self.removals[failure.number as usize - 1])
    }

    fn failures(&self) -> Option<u64> {
        Some(self.removals.len() as u64)
    }
}
