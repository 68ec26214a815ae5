//! Censoring plans.

use serde_json::{Value, json};

/// The units that a plan withdraws at each failure.
#[derive(Debug, Clone, PartialEq)]
pub struct Removals(Value);

impl Removals {
    /// One number for each failure.
    pub fn listed(removals: impl IntoIterator<Item = u64>) -> Self {
        Self(json!({"removals": removals.into_iter().collect::<Value>()}))
    }

    fn placed(place: &str, units: u64, failures: u64) -> Self {
        Self(json!({"removals": place, "units": units, "failures": failures}))
    }

    /// Every spare unit at the first failure.
    pub fn first(units: u64, failures: u64) -> Self {
        Self::placed("first", units, failures)
    }

    /// Every spare unit at the middle failure.
    pub fn middle(units: u64, failures: u64) -> Self {
        Self::placed("middle", units, failures)
    }

    /// Every spare unit at the last failure.
    pub fn last(units: u64, failures: u64) -> Self {
        Self::placed("last", units, failures)
    }

    /// The spare units spread over the failures.
    pub fn even(units: u64, failures: u64) -> Self {
        Self::placed("even", units, failures)
    }
}

/// How a test withdraws units, and when it stops.
#[derive(Debug, Clone, PartialEq)]
pub struct Plan(pub(crate) Value);

impl Plan {
    fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.0[key] = value.into();
        self
    }

    fn removing(kind: &str, removals: Removals) -> Self {
        Self(removals.0).with("kind", kind)
    }

    /// JSON has no infinity or NaN. As a text it is refused, where a null would drop the key.
    fn number(self, key: &str, number: f64) -> Self {
        if number.is_finite() { self.with(key, number) } else { self.with(key, number.to_string()) }
    }

    /// Runs until all fail.
    pub fn complete(units: u64) -> Self {
        Self(json!({"kind": "complete", "units": units}))
    }

    /// Stops at a time.
    pub fn type_1(units: u64, time_limit: f64) -> Self {
        Self(json!({"kind": "type-1", "units": units})).number("time_limit", time_limit)
    }

    /// Stops at a failure.
    pub fn type_2(units: u64, failures: u64) -> Self {
        Self(json!({"kind": "type-2", "units": units, "failures": failures}))
    }

    /// Withdraws units at each failure.
    pub fn progressive(removals: Removals) -> Self {
        Self::removing("progressive", removals)
    }

    /// After the limit, withdraws none until the last failure.
    pub fn adaptive(removals: Removals, time_limit: f64) -> Self {
        Self::removing("adaptive", removals).number("time_limit", time_limit)
    }

    /// Withdraws each spare unit with a probability.
    pub fn binomial(units: u64, failures: u64, probability: f64) -> Self {
        Self(json!({"kind": "binomial", "units": units, "failures": failures})).number("probability", probability)
    }

    /// Ends at failure `first_stop` if the limit has passed by then, and otherwise at the last.
    pub fn double_hybrid(removals: Removals, first_stop: u64, time_limit: f64) -> Self {
        Self::removing("double-hybrid", removals).with("first_stop", first_stop).number("time_limit", time_limit)
    }

    /// Ends at the earlier of the last planned failure and the limit.
    pub fn hybrid_1(removals: Removals, time_limit: f64) -> Self {
        Self::removing("hybrid-1", removals).number("time_limit", time_limit)
    }

    /// Ends at the later of the last planned failure and the limit.
    pub fn hybrid_2(removals: Removals, time_limit: f64) -> Self {
        Self::removing("hybrid-2", removals).number("time_limit", time_limit)
    }

    /// Ends at the earlier of the last planned failure and the limit, but not before failure `first_stop`.
    pub fn generalised_hybrid_1(removals: Removals, first_stop: u64, time_limit: f64) -> Self {
        Self::removing("generalised-hybrid-1", removals).with("first_stop", first_stop).number("time_limit", time_limit)
    }

    /// Ends at the last planned failure, but between the two limits.
    pub fn generalised_hybrid_2(removals: Removals, time_limit: f64, final_limit: f64) -> Self {
        Self::removing("generalised-hybrid-2", removals)
            .number("time_limit", time_limit)
            .number("final_limit", final_limit)
    }

    /// The same, but not before failure `first_stop`.
    pub fn unified_hybrid(removals: Removals, first_stop: u64, time_limit: f64, final_limit: f64) -> Self {
        Self::generalised_hybrid_2(removals, time_limit, final_limit)
            .with("kind", "unified-hybrid")
            .with("first_stop", first_stop)
    }

    /// The adaptive plan, ending by `final_limit`.
    pub fn improved_adaptive(removals: Removals, time_limit: f64, final_limit: f64) -> Self {
        Self::removing("improved-adaptive", removals)
            .number("time_limit", time_limit)
            .number("final_limit", final_limit)
    }

    /// Counts the failures at each time, and then withdraws so many. The last withdraws all.
    pub fn inspection(units: u64, inspections: impl IntoIterator<Item = (f64, u64)>) -> Self {
        let (times, removals): (Vec<f64>, Vec<u64>) = inspections.into_iter().unzip();
        Self(json!({"kind": "inspection", "units": units, "inspections": times, "removals": removals}))
    }

    /// First-failure testing: what the plan counts are groups of this many units.
    pub fn in_groups_of(self, size: u64) -> Self {
        self.with("group_size", size)
    }
}
