//! Spreads a study file's scenarios and grid into one document for each scenario.

use base::error::{Error, Result};
use base::limits;
use base::text::quoted;
use serde_json::Value;

use super::document::{
    Document, {self},
};
use super::keys::SECTIONS;
use super::values::label;

/// A name, and the keys that it overrides.
type Choice = (String, Document);

/// With no name of its own, a choice is named by its keys.
fn choice(table: &Document) -> Result<Choice> {
    let mut overrides = document::tidy(table.clone())?;
    let name = overrides.shift_remove("name").map(|name| label(&name));
    if let Some(key) = overrides.keys().find(|key| super::keys::TOP_KEYS.contains(&key.as_str())) {
        return Err(Error::input("a scenario cannot set this").key(key));
    }
    let keys =
        overrides.values().flat_map(Value::as_object).flatten().map(|(key, value)| format!("{key}={}", label(value)));
    Ok((name.unwrap_or_else(|| keys.collect::<Vec<_>>().join(", ")), overrides))
}

/// An axis is `section.key = [values]`, or any other name with a list of tables whose keys move together.
fn axes(grid: &Document, within: &str) -> Result<Vec<Vec<Choice>>> {
    let mut found = Vec::new();
    for (name, value) in grid {
        let key = format!("{within}{name}");
        match value {
            Value::Object(section) if SECTIONS.contains(&document::folded(&key).as_str()) => {
                found.extend(axes(section, &format!("{key}."))?)
            }
            Value::Array(items) if !items.is_empty() && key.contains('.') => {
                found.push(
                    items
                        .iter()
                        .map(|item| choice(&Document::from_iter([(key.clone(), item.clone())])))
                        .collect::<Result<_>>()?,
                );
            }
            Value::Array(items) if !items.is_empty() && items.iter().all(Value::is_object) => {
                found.push(items.iter().flat_map(Value::as_object).map(choice).collect::<Result<_>>()?)
            }
            _ => {
                let help = "write `plan.units = [20, 40]`, or a list of tables for keys that move together";
                return Err(Error::input("this is not an axis of a grid").help(help).key(format!("grid.{key}")));
            }
        }
    }
    Ok(found)
}

/// Whether a file has scenarios or a grid.
pub fn are_stated(study: &Document) -> bool {
    study.contains_key("scenario") || study.contains_key("grid")
}

/// Names the scenario of an error, if the file has any.
pub fn in_scenario(study: &Document, name: &str, error: Error) -> Error {
    if are_stated(study) { error.at(format!("scenario {}", quoted(name))) } else { error }
}

/// Every scenario crossed with every point of the grid, each with its name.
pub fn expand(study: &Document) -> Result<Vec<(String, Document)>> {
    let mut base = study.clone();
    let mut all_axes = Vec::new();
    if let Some(listed) = base.shift_remove("scenario") {
        let tables = listed.as_array().filter(|items| items.iter().all(Value::is_object));
        let tables =
            tables.ok_or_else(|| Error::input("write each scenario under its own `[[scenario]]`").key("scenario"))?;
        let named = |(index, table): (usize, &Document)| {
            let place = format!("scenario {}", index + 1);
            if table.keys().all(|key| document::folded(key) != "name") {
                return Err(Error::input("every scenario needs a name").key("name").at(place));
            }
            choice(table).map_err(|error| error.at(place))
        };
        all_axes.push(tables.iter().flat_map(Value::as_object).enumerate().map(named).collect::<Result<Vec<_>>>()?);
    }
    if let Some(grid) = base.shift_remove("grid") {
        all_axes.extend(axes(
            grid.as_object().ok_or_else(|| Error::input("this must be a section, `[grid]`").key("grid"))?,
            "",
        )?);
    }
    all_axes.retain(|axis| !axis.is_empty());
    limits::check(
        all_axes.iter().fold(1, |count: u64, axis| count.saturating_mul(axis.len() as u64)),
        limits::SCENARIOS,
        "scenarios",
    )?;
    let mut scenarios = vec![(if all_axes.is_empty() { "default".into() } else { String::new() }, base)];
    for axis in &all_axes {
        let crossed = |(name, document): &Choice, (part, overrides): &Choice| {
            let mut document = document.clone();
            document::merge(&mut document, overrides.clone());
            (if name.is_empty() { part.clone() } else { format!("{name}, {part}") }, document)
        };
        scenarios = scenarios.iter().flat_map(|scenario| axis.iter().map(|choice| crossed(scenario, choice))).collect();
    }
    let mut names = std::collections::HashSet::new();
    if let Some((name, _)) = scenarios.iter().find(|(name, _)| !names.insert(name)) {
        return Err(Error::input(format!("two scenarios are called {}", quoted(name))).key("scenario.name"));
    }
    Ok(scenarios)
}
