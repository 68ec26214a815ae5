//! From a name such as `weibull+limited` to a family with what is built around it.

use std::sync::Arc;

use base::error::{Error, Result, nearest};
use base::limits;
use base::text::{hyphenated, quoted};
use life::family::{self, Family, custom};
use life::model::structure::Form;
use serde_json::Value;

use super::document::Document;
use super::formula;
use super::values::Values;

/// The typed families of a model file, and what its keys add to every family.
#[derive(Clone)]
pub struct Forms {
    /// The keys of `[model]` that define a formula.
    own_formula: Document,
    own_name: Option<String>,
    /// The tables under `[rivals]`, by name.
    rivals: Vec<(String, Document)>,
    pub threshold: bool,
    pub limited: bool,
    pub components: u64,
}

fn checked_components(count: u64) -> Result<usize> {
    limits::check(count, limits::COMPONENTS, "components").map(|()| count.max(1) as usize)
}

fn rival(name: &str, table: &Document) -> Result<Arc<dyn Family>> {
    let section = format!("rivals.{name}");
    if let Some(key) = table.keys().find(|key| !formula::KEYS.contains(&key.as_str())) {
        let error = Error::input("this key is not known").help(nearest(key, formula::KEYS));
        return Err(error.key(format!("{section}.{key}")));
    }
    let mut table = table.clone();
    table.insert("name".into(), name.into());
    custom::build(&formula::definition(&table, &section)?)
}

impl Forms {
    pub(super) fn read(values: Values) -> Self {
        let stated = |key: &&str| Some((key.to_string(), values.get(&format!("model.{key}"))?.clone()));
        let named_table =
            |(name, table): (&String, &Value)| (name.clone(), table.as_object().cloned().unwrap_or_default());
        Self {
            own_formula: formula::KEYS.iter().filter_map(stated).collect(),
            own_name: values.text("model.name"),
            rivals: values.section("rivals").map(named_table).collect(),
            threshold: values.flag("model.threshold").unwrap_or(false),
            limited: values.flag("model.limited").unwrap_or(false),
            components: values.whole("model.components").unwrap_or(1),
        }
    }

    /// The same families, with nothing added to them.
    pub fn plain(&self) -> Self {
        Self { threshold: false, limited: false, components: 1, ..self.clone() }
    }

    pub fn rival_names(&self) -> impl Iterator<Item = &String> {
        self.rivals.iter().map(|(name, _)| name)
    }

    /// The first key of `[model]` that belongs to a formula, if there is one.
    pub fn formula_key(&self) -> Option<String> {
        self.own_formula.keys().next().map(|key| format!("model.{key}"))
    }

    /// A rival, the model's own formula, or a built-in family.
    fn family_named(&self, name: &str) -> Result<Arc<dyn Family>> {
        if let Some((name, table)) = self.rivals.iter().find(|(rival, _)| rival.eq_ignore_ascii_case(name)) {
            return rival(name, table);
        }
        if hyphenated(name) == "custom" || self.own_name.as_deref() == Some(name) {
            return custom::build(&formula::definition(&self.own_formula, "model")?);
        }
        family::named(name)
    }

    /// Such as `weibull`, `weibull-3` or `lognormal+limited`.
    pub fn named(&self, name: &str) -> Result<Form> {
        let is_own_name = self.own_name.iter().chain(self.rival_names()).any(|own| own == name);
        let mut words = name.split(|letter| letter == '+' && !is_own_name).map(str::trim);
        let first = words.next().unwrap_or_default();
        let is_weibull_3 =
            ["weibull3", "weibull3p"].contains(&hyphenated(first).replace('-', "").as_str()) && !is_own_name;
        let mut form = Form {
            family: self.family_named(if is_weibull_3 { "weibull" } else { first })?,
            threshold: is_weibull_3 || self.threshold,
            limited: self.limited,
            components: checked_components(self.components).map_err(|error| error.key("model.components"))?,
        };
        for word in words.map(hyphenated) {
            match (word.as_str(), word.strip_prefix("mixture").and_then(|count| count.parse().ok())) {
                ("threshold", _) => form.threshold = true,
                ("limited", _) => form.limited = true,
                ("mixture", _) => form.components = 2,
                (_, Some(count)) => form.components = checked_components(count)?,
                _ => {
                    return Err(Error::input(format!("{} is not a form of a family", quoted(&word)))
                        .help("use `+threshold`, `+limited` or `+mixture`"));
                }
            }
        }
        Ok(form)
    }
}
