//! Adaptive progressive censoring (Mahmoud, Soliman, Abd Ellah and El-Sagheer, 2013): once the time limit has passed,
//! nothing is withdrawn until the last failure, so that the test ends sooner.

use std::sync::Arc;

use base::error::Result;
use base::text::brief;

use crate::plan::keys::required;
use crate::plan::kind::{Censoring, Kind, count_failures};
use crate::plan::{FailureEvent, Keys, Removal, Rule, scheme};

pub const KIND: Kind = Kind::new("adaptive", &["removals", "failures", "time_limit"], Censoring::ByTheClock, build)
    .filled_by(count_failures);

struct Adaptive {
    removals: Vec<u64>,
    time_limit: f64,
}

pub fn build(keys: &Keys) -> Result<Arc<dyn Rule>> {
    Ok(Arc::new(Adaptive { removals: keys.planned()?, time_limit: required(keys.time_limit, "time_limit")? }))
}

impl Rule for Adaptive {
    fn units(&self) -> u64 {
        scheme::units(&self.removals)
    }

    fn describe(&self) -> String {
        let (removals, limit) = (scheme::abridged(&self.removals), brief(self.time_limit));
        format!("adaptive progressive censoring with planned removals {removals} and time limit {limit}")
    }

    fn removal(&self, failure: FailureEvent) -> Removal {
        Removal::Exactly(match failure.number as usize {
            last if last == self.removals.len() => failure.left,
            _ if failure.late => 0,
            number => self.removals[number - 1],
        })
    }

    fn failures(&self) -> Option<u64> {
        Some(self.removals.len() as u64)
    }
}
