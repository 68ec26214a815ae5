//! Inspection at fixed times: failures are counted at each, and then some survivors are withdrawn.

use std::sync::Arc;

use base::error::{Error, Result};
use base::text::{brief, counted};

use crate::plan::keys::required;
use crate::plan::kind::{Censoring, Kind};
use crate::plan::scheme::{self, Scheme};
use crate::plan::{FailureEvent, Keys, Removal, Rule};

pub const KIND: Kind = Kind::new("inspection", &["removals", "inspections"], Censoring::AtInspections, build);

struct Inspection {
    units: u64,
    /// Each time, with the most units that are withdrawn at it.
    looks: Vec<(f64, u64)>,
}

fn build(keys: &Keys) -> Result<Arc<dyn Rule>> {
    let times = required(keys.inspections.as_ref(), "inspections")?;
    if times.first().is_none_or(|first| *first <= 0.0) || times.windows(2).any(|pair| pair[1] <= pair[0]) {
        return Err(Error::input("these must be positive times that rise").key("plan.inspections"));
    }
    if keys.group_size.is_some_and(|size| size > 1) {
        return Err(Error::input("an inspection plan counts single units").key("plan.group_size"));
    }
    let mut removals = match &keys.removals {
        None => Vec::new(),
        Some(Scheme::Listed(listed)) if (times.len() - 1..=times.len()).contains(&listed.len()) => listed.clone(),
        Some(_) => {
            return Err(Error::input(format!("list one number for each of the {} inspections", times.len()))
                .key("plan.removals"));
        }
    };
    removals.resize(times.len() - 1, 0);
    removals.push(u64::MAX);
    Ok(Arc::new(Inspection {
        units: required(keys.units, "units")?,
        looks: times.iter().copied().zip(removals).collect(),
    }))
}

impl Rule for Inspection {
    fn units(&self) -> u64 {
        self.units
    }

    fn describe(&self) -> String {
        let last = self.looks.len() - 1;
        let early: Vec<u64> = self.looks[..last].iter().map(|look| look.1).collect();
        let looks =
            format!("{} up to time {}", counted(self.looks.len() as f64, "inspection"), brief(self.looks[last].0));
        match early.iter().any(|removed| *removed > 0) {
            true => format!("{looks}, with removals {} before the last", scheme::abridged(&early)),
            false => looks,
        }
    }

    fn removal(&self, _: FailureEvent) -> Removal {
        Removal::Exactly(0)
    }

    fn failures(&self) -> Option<u64> {
        None
    }

    fn inspections(&self) -> &[(f64, u64)] {
        &self.looks
    }
}
