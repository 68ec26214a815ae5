//! The section `[design]`.

use base::error::{Error, Result};
use base::text::hyphenated;
use serde_json::Value;

use super::values::{Values, WhenUsed};

#[derive(Clone)]
pub struct DesignKeys {
    pub find: Option<String>,
    pub criterion: Option<String>,
    pub demonstrate: Option<String>,
    pub allowed_failures: u64,
    pub precision: WhenUsed<f64>,
    pub max_duration: WhenUsed<f64>,
    /// A covariate and its range.
    pub stress: WhenUsed<(String, [f64; 2])>,
}

fn stress_range(table: &Value) -> Result<(String, [f64; 2])> {
    let entries: Vec<_> = table.as_object().into_iter().flatten().collect();
    if let [(name, ends)] = entries[..]
        && let Ok([low, high]) = serde_json::from_value::<[f64; 2]>(ends.clone())
        && low < high
    {
        return Ok((name.clone(), [low, high]));
    }
    Err(Error::input("give one covariate with two rising ends, as in { celsius = [50, 120] }").key("design.stress"))
}

impl DesignKeys {
    pub(super) fn read(values: Values) -> Self {
        let is_factor = |factor: f64| factor > 1.0;
        Self {
            find: values.text("design.find").map(|name| hyphenated(&name)),
            criterion: values.text("design.criterion").map(|name| hyphenated(&name)),
            demonstrate: values.text("design.demonstrate"),
            allowed_failures: values.whole("design.allowed_failures").unwrap_or(0),
            precision: values.number_within("design.precision", is_factor, "be a factor above 1, as 1.5 is"),
            max_duration: values.positive("design.max_duration"),
            stress: values.get("design.stress").map(stress_range).transpose(),
        }
    }

    /// Whether the test must reach a precision or show a claim.
    pub fn has_goal(&self) -> bool {
        self.demonstrate.is_some() || !matches!(self.precision, Ok(None))
    }
}
