//! The section `[plan]`.

use base::error::{Error, Result};
use life::data::Level;
use life::plan;
use serde_json::Value;

use super::keys::whole;
use super::values::{Values, WhenUsed, levels};

/// One of the conditions that a simulated plan is run under.
#[derive(Clone)]
pub struct Condition {
    pub levels: Vec<(String, Level)>,
    /// In place of the plan's own.
    pub units: WhenUsed<u64>,
}

/// `units` is a key of a condition, unless it is one of the `covariates`.
pub(super) fn read_conditions(values: Values, covariates: &[String]) -> Vec<Condition> {
    const UNITS: &str = "units";
    let has_own_units = covariates.iter().all(|name| name != UNITS);
    let count = |units: &Value| {
        let malformed = || Error::input("a condition's `units` must be a whole number of at least 1");
        whole(units).filter(|units| *units > 0).ok_or_else(|| malformed().key("plan.conditions"))
    };
    let condition = |table: &Value| Condition {
        levels: levels(table).into_iter().filter(|(name, _)| !(has_own_units && name == UNITS)).collect(),
        units: table.get(UNITS).filter(|_| has_own_units).map(count).transpose(),
    };
    values.get("plan.conditions").and_then(Value::as_array).into_iter().flatten().map(condition).collect()
}

pub(super) fn read_plan(values: Values) -> Result<Option<plan::Keys>> {
    let keys = plan::Keys {
        kind: values.text("plan.kind"),
        group_size: values.whole("plan.group_size"),
        units: values.whole("plan.units"),
        failures: values.whole("plan.failures"),
        removals: values.scheme("plan.removals")?,
        time_limit: values.positive("plan.time_limit")?,
        final_limit: values.positive("plan.final_limit")?,
        inspections: values.numbers("plan.inspections")?,
        first_stop: values.whole("plan.first_stop"),
        probability: values.number_within(
            "plan.probability",
            |chance| (0.0..=1.0).contains(&chance),
            "lie between 0 and 1",
        )?,
    };
    Ok((keys != plan::Keys::default()).then_some(keys))
}
