//! Binomial removals (Azimi, Fasihi and Azimi Sarikhanbaglu, 2014): at each failure, every unit that the test can
//! still spare leaves with one probability.

use std::sync::Arc;

use base::error::{Error, Result};
use base::text::grouped;

use crate::plan::kind::{Censoring, Kind, Seen, count_failures};
use crate::plan::{FailureEvent, Keys, Removal, Rule};

pub const KIND: Kind =
    Kind::new("binomial", &["failures", "probability"], Censoring::Binomial, build).filled_by(fill_in);

struct Binomial {
    units: u64,
    failures: u64,
    /// NaN where it is not stated, as for observed data.
    probability: f64,
}

fn build(keys: &Keys) -> Result<Arc<dyn Rule>> {
    let (units, failures) = keys.size()?;
    Ok(Arc::new(Binomial { units, failures, probability: keys.probability.unwrap_or(f64::NAN) }))
}

fn fill_in(keys: &mut Keys, seen: Seen) -> Result<()> {
    count_failures(keys, seen)?;
    if !seen.states_withdrawals && keys.units != Some(seen.failures()) {
        return Err(Error::input("binomial removals are random, so the data must say what was removed")
            .help("give `data.removals`, or a column `removed`")
            .key("data.removals"));
    }
    let (withdrawn, kept) = removal_trials(&seen.outcome.removals);
    keys.probability = keys.probability.or(Some(withdrawn / (withdrawn + kept).max(1.0)));
    Ok(())
}

impl Rule for Binomial {
    fn units(&self) -> u64 {
        self.units
    }

    fn describe(&self) -> String {
        format!("progressive censoring with binomial removals, to failure {}", grouped(self.failures as f64))
    }

    fn removal(&self, failure: FailureEvent) -> Removal {
        match self.failures - failure.number {
            0 => Removal::Exactly(failure.left),
            to_come => Removal::Random(failure.left - to_come, self.probability),
        }
    }

    fn failures(&self) -> Option<u64> {
        Some(self.failures)
    }
}

/// The times that a spare unit was withdrawn, and that one was kept: the likelihood is p^withdrawn (1 - p)^kept.
/// The last removal is forced, and does not count.
pub fn removal_trials(removals: &[u64]) -> (f64, f64) {
    let mut spare: f64 = removals.iter().map(|removed| *removed as f64).sum();
    removals[..removals.len().saturating_sub(1)].iter().fold((0.0, 0.0), |(withdrawn, kept), removed| {
        spare -= *removed as f64;
        (withdrawn + *removed as f64, kept + spare)
    })
}
