//! Progressive type-II censoring: a set number of units is withdrawn at each failure.

use std::sync::Arc;

use base::error::Result;

use crate::plan::kind::{Censoring, Kind, Seen, count_failures};
use crate::plan::{FailureEvent, Keys, Removal, Rule, scheme};

pub const KIND: Kind =
    Kind::new("progressive", &["removals", "failures"], Censoring::AsPlanned, build).filled_by(fill_in);

struct Progressive {
    removals: Vec<u64>,
}

fn build(keys: &Keys) -> Result<Arc<dyn Rule>> {
    Ok(Arc::new(Progressive { removals: keys.planned()? }))
}

fn fill_in(keys: &mut Keys, seen: Seen) -> Result<()> {
    count_failures(keys, seen)?;
    if keys.removals.is_none() && seen.states_withdrawals {
        keys.removals = Some(scheme::Scheme::Listed(seen.outcome.removals.clone()));
    }
    Ok(())
}

impl Rule for Progressive {
    fn units(&self) -> u64 {
        scheme::units(&self.removals)
    }

    fn describe(&self) -> String {
        if self.removals.iter().all(|removed| *removed == 0) {
            return "complete sample".into();
        }
        format!("progressive type-II censoring with removals {}", scheme::abridged(&self.removals))
    }

    fn removal(&self, failure: FailureEvent) -> Removal {
        Removal::Exactly(self.removals[failure.number as usize - 1])
    }

    fn failures(&self) -> Option<u64> {
        Some(self.removals.len() as u64)
    }
}
