//! The keys that say what a model is made of.

use std::sync::Arc;

use base::error::{Error, Result};
use base::limits;
use base::text::{hyphenated, quoted};
use life::data::{Level, Profile, Terms};
use life::family::{
    Family, custom, {self},
};
use life::model::structure::{Form, Structure};
use serde_json::Value;

use super::{Spec, formula, label};

fn check_components(count: u64) -> Result<usize> {
    limits::check(count, limits::COMPONENTS, "components").map(|()| count.max(1) as usize)
}

impl Spec {
    pub fn flag(&self, key: &str) -> bool {
        self.get(key).and_then(Value::as_bool).unwrap_or(false)
    }

    fn read_profile(&self, covariates: &[String]) -> Result<Option<Profile>> {
        let Some(steps) = self.document.get("steps").and_then(Value::as_object).filter(|steps| !steps.is_empty())
        else {
            return Ok(None);
        };
        let (mut from, mut columns) = (Vec::new(), Vec::new());
        for (name, values) in steps {
            let values =
                values.as_array().ok_or_else(|| Error::input("this must be a list").key(format!("steps.{name}")))?;
            match name.eq_ignore_ascii_case("from") {
                true => from = values.iter().map(Value::as_f64).collect::<Option<_>>().unwrap_or_default(),
                false => columns.push((name.clone(), values.iter().map(|value| Level::parse(&label(value))).collect())),
            }
        }
        Profile::new(from, columns, covariates).map(Some)
    }

    pub(super) fn read_structure(&self) -> Result<Structure> {
        let mut terms = Terms::parse(&self.texts("model.covariates").unwrap_or_default())
            .map_err(|error| error.key("model.covariates"))?;
        for column in self.texts("model.by").unwrap_or_default() {
            terms.split_by(&column).map_err(|error| error.key("model.by"))?;
        }
        let table = self.get("model.family").and_then(Value::as_object).into_iter().flatten();
        let forms = table
            .map(|(key, name)| Ok((Level::as_written(key).to_string(), self.form_named(&label(name))?)))
            .collect::<Result<_>>();
        Ok(Structure {
            profile: self.read_profile(&terms.columns)?,
            terms,
            forms: forms.map_err(|error| error.key("model.family"))?,
            shared: self.texts("model.shared").unwrap_or_default(),
            pools_levels: false,
        })
    }

    /// The covariates that the data, or a plan's conditions, must give.
    pub fn data_covariates(&self) -> Vec<String> {
        let is_stepped =
            |name: &str| self.structure.profile.as_ref().is_some_and(|profile| profile.values_of(name).is_some());
        self.structure.terms.columns.iter().filter(|name| !is_stepped(name)).cloned().collect()
    }

    /// The name and the formula of each derived quantity.
    pub fn derived(&self) -> Vec<(String, String)> {
        let table = self.document.get("derived").and_then(Value::as_object).into_iter().flatten();
        table.map(|(name, formula)| (name.clone(), label(formula))).collect()
    }

    fn typed_family(&self) -> Result<Arc<dyn Family>> {
        let table = self.document.get("model").and_then(Value::as_object).cloned().unwrap_or_default();
        custom::build(&formula::definition(&table, "model")?)
    }

    /// The names under `[rivals]`.
    pub fn rivals(&self) -> Vec<String> {
        self.document
            .get("rivals")
            .and_then(Value::as_object)
            .into_iter()
            .flat_map(|rivals| rivals.keys().cloned())
            .collect()
    }

    /// A rival, the model's own formula, or a built-in family.
    fn family_named(&self, name: &str) -> Result<Arc<dyn Family>> {
        if let Some(rival) = self.rivals().into_iter().find(|rival| rival.eq_ignore_ascii_case(name)) {
            let section = format!("rivals.{rival}");
            let mut table = self.get(&section).and_then(Value::as_object).cloned().unwrap_or_default();
            if let Some(key) = table.keys().find(|key| !formula::KEYS.contains(&key.as_str())) {
                return Err(Error::input("this key is not known")
                    .help(base::error::nearest(key, formula::KEYS))
                    .key(format!("{section}.{key}")));
            }
            table.insert("name".into(), rival.into());
            return custom::build(&formula::definition(&table, &section)?);
        }
        let is_typed = hyphenated(name) == "custom" || self.text("model.name").is_some_and(|own| own == name);
        if is_typed { self.typed_family() } else { family::named(name) }
    }

    /// A name such as `weibull`, `weibull-3` or `lognormal+limited`, with what the keys of `[model]` add to it.
    pub fn form_named(&self, name: &str) -> Result<Form> {
        let is_own_name =
            self.text("model.name").is_some_and(|own| own == name) || self.rivals().iter().any(|rival| rival == name);
        let mut words = name.split(|letter| letter == '+' && !is_own_name).map(str::trim);
        let first = words.next().unwrap_or_default();
        let is_weibull_3 =
            ["weibull3", "weibull3p"].contains(&hyphenated(first).replace('-', "").as_str()) && !is_own_name;
        let mut form = Form {
            family: self.family_named(if is_weibull_3 { "weibull" } else { first })?,
            threshold: is_weibull_3 || self.flag("model.threshold"),
            limited: self.flag("model.limited"),
            components: check_components(self.whole("model.components").unwrap_or(1))
                .map_err(|error| error.key("model.components"))?,
        };
        for word in words.map(hyphenated) {
            match (word.as_str(), word.strip_prefix("mixture").and_then(|count| count.parse().ok())) {
                ("threshold", _) => form.threshold = true,
                ("limited", _) => form.limited = true,
                ("mixture", _) => form.components = 2,
                (_, Some(count)) => form.components = check_components(count)?,
                _ => {
                    return Err(Error::input(format!("{} is not a form of a family", quoted(&word)))
                        .help("use `+threshold`, `+limited` or `+mixture`"));
                }
            }
        }
        Ok(form)
    }

    /// The model's own. With a table of families, it is the first.
    pub fn form(&self) -> Result<Form> {
        if let Some((_, form)) = self.structure.forms.first() {
            return Ok(form.clone());
        }
        let formula_key =
            formula::KEYS.map(|key| format!("model.{key}")).into_iter().find(|key| self.get(key).is_some());
        match (self.text("model.family"), formula_key) {
            (None, None) => Err(Error::input("no family is named")
                .help("pass `--family weibull`, or let `lifetest compare` rank the families")
                .key("model.family")),
            (Some(name), Some(key)) if !hyphenated(&name).starts_with("custom") => {
                Err(Error::input("this key is only for `family = \"custom\"`").key(key))
            }
            (name, _) => self
                .form_named(name.as_deref().unwrap_or("custom"))
                .map_err(|error| if error.key_name().is_some() { error } else { error.key("model.family") }),
        }
    }
}
