//! Censoring plans. A plan is a rule for what is withdrawn at each failure and when the clock ends the test.
//! The one rule both checks an observed test and simulates a new one. Nothing here knows any family.

mod adaptive;
mod binomial;
mod complete;
mod double_hybrid;
mod generalised_hybrid;
mod hybrid;
mod improved_adaptive;
mod inspection;
mod observe;
mod progressive;
pub mod scheme;
#[cfg(test)]
mod tests;
mod type_1;
mod type_2;
mod unified_hybrid;

use std::sync::Arc;

use base::error::{Error, Result, nearest};
use base::limits;
use base::text::{hyphenated, quoted};
pub use binomial::removal_trials;
use mcmc::sampler::Stream;
pub use observe::observe;

use crate::data::Outcome;

type Build = fn(&Keys) -> Result<Arc<dyn Rule>>;

/// Each kind, with the keys that it takes beside `group_size` and `units`.
const KINDS: [(&str, &[&str], Build); 14] = [
    ("complete", &[], complete::build),
    ("type-1", &["time_limit"], type_1::build),
    ("type-2", &["failures"], type_2::build),
    ("progressive", &["removals", "failures"], progressive::build),
    ("adaptive", &["removals", "failures", "time_limit"], adaptive::build),
    ("binomial", &["failures", "probability"], binomial::build),
    ("double-hybrid", &["removals", "failures", "first_stop", "time_limit"], double_hybrid::build),
    ("hybrid-1", &["removals", "failures", "time_limit"], hybrid::build_earlier),
    ("hybrid-2", &["removals", "failures", "time_limit"], hybrid::build_later),
    ("generalised-hybrid-1", &["removals", "failures", "first_stop", "time_limit"], generalised_hybrid::build),
    (
        "generalised-hybrid-2",
        &["removals", "failures", "time_limit", "final_limit"],
        unified_hybrid::build_without_first_stop,
    ),
    ("unified-hybrid", &["removals", "failures", "first_stop", "time_limit", "final_limit"], unified_hybrid::build),
    ("improved-adaptive", &["removals", "failures", "time_limit", "final_limit"], improved_adaptive::build),
    ("inspection", &["removals", "inspections"], inspection::build),
];

pub fn kinds() -> impl Iterator<Item = &'static str> {
    KINDS.iter().map(|kind| kind.0)
}

/// Whether a plan of this kind has a use for a key.
pub fn kind_keeps(kind: &str, key: &str) -> bool {
    ["kind", "group_size", "units", "conditions"].contains(&key)
        || Keys { kind: Some(kind.into()), ..Keys::default() }.takes(key)
}

/// A failure, as a rule sees it.
#[derive(Debug, Clone, Copy)]
pub struct FailureEvent {
    /// Counted from 1.
    pub number: u64,
    /// Whether the time limit had been reached.
    pub late: bool,
    /// Whether the final limit has passed.
    pub overdue: bool,
    /// The units that are still on test.
    pub left: u64,
}

pub enum Removal {
    Exactly(u64),
    /// Each of so many units, with a probability.
    Random(u64, f64),
}

pub trait Rule: Send + Sync {
    fn units(&self) -> u64;
    fn describe(&self) -> String;
    /// The test ends when no unit is left.
    fn removal(&self, failure: FailureEvent) -> Removal;
    /// The number of failures, unless it is random.
    fn failures(&self) -> Option<u64>;

    /// Whether the test ends at the time limit, if that comes after so many failures.
    fn stops_at_limit(&self, _failures: u64) -> bool {
        false
    }

    /// The same for the final limit.
    fn stops_at_final_limit(&self, _failures: u64) -> bool {
        false
    }

    /// For a test that is not watched throughout: each time of inspection, with the most units withdrawn at it.
    fn inspections(&self) -> &[(f64, u64)] {
        &[]
    }
}

/// The keys of `[plan]`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Keys {
    pub kind: Option<String>,
    pub group_size: Option<u64>,
    pub units: Option<u64>,
    pub failures: Option<u64>,
    pub removals: Option<scheme::Scheme>,
    pub time_limit: Option<f64>,
    pub final_limit: Option<f64>,
    pub inspections: Option<Vec<f64>>,
    pub first_stop: Option<u64>,
    pub probability: Option<f64>,
}

fn required<T: Copy>(value: Option<T>, key: &str) -> Result<T> {
    value.ok_or_else(|| {
        Error::input("this plan needs the key, and nothing else gives its value").key(format!("plan.{key}"))
    })
}

impl Keys {
    /// The kind as it is spelled in the list, or the one that the other keys imply.
    pub fn kind(&self) -> Result<&'static str> {
        let Some(kind) = &self.kind else {
            return match (&self.removals, self.time_limit, self.failures) {
                _ if self.inspections.is_some() => Ok("inspection"),
                (Some(_), Some(_), _) | (_, Some(_), Some(_)) => {
                    let help = "choose an adaptive or a hybrid one, such as adaptive or hybrid-1";
                    Err(Error::input("these keys fit several kinds of plan").help(help).key("plan.kind"))
                }
                (Some(_), ..) => Ok("progressive"),
                (_, Some(_), _) => Ok("type-1"),
                (.., Some(_)) => Ok(if self.probability.is_some() { "binomial" } else { "type-2" }),
                _ => Ok("complete"),
            };
        };
        let spelled =
            hyphenated(kind).replace("-ii", "-2").replace("-i", "-1").replace('-', "").replace("ized", "ised");
        let unknown = || {
            Error::input(format!("{} is not a kind of plan", quoted(kind)))
                .help(nearest(kind, kinds()))
                .key("plan.kind")
        };
        kinds().find(|known| known.replace('-', "") == spelled).ok_or_else(unknown)
    }

    /// With a number of failures and no removals, a hybrid test withdraws nothing until it stops.
    fn planned_or_last(&self) -> Result<Vec<u64>> {
        match self.removals.is_none() && self.failures.is_some() {
            true => scheme::Scheme::Last.resolve(self.units, self.failures),
            false => self.planned(),
        }
    }

    fn first_stop_within(&self, removals: &[u64]) -> Result<u64> {
        let first_stop = required(self.first_stop, "first_stop")?;
        if first_stop > removals.len() as u64 {
            let cause = format!("{first_stop} is past the last of the {} planned failures", removals.len());
            return Err(Error::input(cause).key("plan.first_stop"));
        }
        Ok(first_stop)
    }

    fn both_limits(&self) -> Result<[f64; 2]> {
        let limits = [required(self.time_limit, "time_limit")?, required(self.final_limit, "final_limit")?];
        if limits[1] < limits[0] {
            return Err(Error::input("this comes before `time_limit`").key("plan.final_limit"));
        }
        Ok(limits)
    }

    pub fn takes(&self, key: &str) -> bool {
        self.kind().is_ok_and(|kind| KINDS.iter().any(|known| known.0 == kind && known.1.contains(&key)))
    }

    /// The planned removals, checked against `units` and `failures`.
    fn planned(&self) -> Result<Vec<u64>> {
        let scheme = required(self.removals.as_ref(), "removals")?;
        scheme.resolve(self.units, self.failures).map_err(|error| error.key("plan.removals"))
    }

    /// `units` and `failures`.
    fn size(&self) -> Result<(u64, u64)> {
        let (units, failures) = (required(self.units, "units")?, required(self.failures, "failures")?);
        if failures == 0 || failures > units {
            return Err(
                Error::input(format!("a test of {units} units cannot stop at failure {failures}")).key("plan.failures")
            );
        }
        Ok((units, failures))
    }
}

#[derive(Clone)]
pub struct Protocol {
    pub kind: &'static str,
    pub rule: Arc<dyn Rule>,
    /// Infinite if there is none.
    pub time_limit: f64,
    pub final_limit: f64,
}

impl Protocol {
    pub fn new(keys: &Keys) -> Result<Self> {
        let kind = keys.kind()?;
        let given = [
            ("failures", keys.failures.is_some()),
            ("removals", keys.removals.is_some()),
            ("time_limit", keys.time_limit.is_some()),
            ("final_limit", keys.final_limit.is_some()),
            ("inspections", keys.inspections.is_some()),
            ("first_stop", keys.first_stop.is_some()),
            ("probability", keys.probability.is_some()),
        ];
        if let Some((key, _)) = given.iter().find(|(key, given)| *given && !keys.takes(key)) {
            let others: Vec<&str> = KINDS.iter().filter(|kind| kind.1.contains(key)).map(|kind| kind.0).collect();
            let help = format!("leave it out, or choose a kind that uses it: {}", others.join(", "));
            return Err(Error::input(format!("a {kind} plan does not use this key"))
                .help(help)
                .key(format!("plan.{key}")));
        }
        let build = KINDS.iter().find(|known| known.0 == kind).map_or(complete::build as Build, |known| known.2);
        let rule = build(keys)?;
        limits::check(rule.units().saturating_mul(keys.group_size.unwrap_or(1)), limits::UNITS, "units")
            .map_err(|error| error.key("plan.units"))?;
        let [time_limit, final_limit] = [keys.time_limit, keys.final_limit].map(|limit| limit.unwrap_or(f64::INFINITY));
        Ok(Self { kind, rule, time_limit, final_limit })
    }

    pub fn limits(&self) -> [f64; 2] {
        [self.time_limit, self.final_limit]
    }

    /// Which of the two limits ends the test after so many failures, if no other comes. Infinite if neither does.
    pub fn deadline(&self, failures: u64, [first, last]: [f64; 2]) -> f64 {
        match () {
            () if self.rule.stops_at_limit(failures) => first,
            () if self.rule.stops_at_final_limit(failures) => last,
            () => f64::INFINITY,
        }
    }

    /// Runs a test on the scale of a group's cumulative hazard, where every life is a unit exponential and the gaps
    /// between failures are independent. `limit` is the time limit on that scale, and `outcome.times` is left on it.
    pub fn run(&self, [limit, final_limit]: [f64; 2], stream: &mut Stream, outcome: &mut Outcome) -> Result<()> {
        outcome.times.clear();
        outcome.removals.clear();
        let (mut left, mut hazard) = (self.rule.units(), 0.0);
        while left > 0 {
            let failures = outcome.times.len() as u64;
            hazard += stream.exponential() / left as i64 as f64;
            if hazard > limit && hazard > self.deadline(failures, [limit, final_limit]) {
                break;
            }
            if failures == limits::ROWS {
                return limits::check(failures + 1, limits::ROWS, "simulated failures");
            }
            let removed = match self.rule.removal(FailureEvent {
                number: failures + 1,
                late: hazard >= limit,
                overdue: hazard >= final_limit,
                left: left - 1,
            }) {
                Removal::Exactly(removed) => removed,
                Removal::Random(candidates, probability) => stream.binomial(candidates, probability),
            };
            left -= 1 + removed;
            outcome.times.push(hazard);
            outcome.removals.push(removed);
        }
        outcome.survivors = left;
        Ok(())
    }
}
