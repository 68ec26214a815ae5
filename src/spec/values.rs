//! Values of a model file, read by their keys. Only the typed sections use this.

use base::error::{Error, Result};
use base::text::quoted;
use life::data::Level;
use life::plan::scheme::Scheme;
use serde_json::Value;

use super::document::Document;
use super::keys;

/// A value that is checked only if the run uses it, so that an unused key refuses nothing.
pub type WhenUsed<T> = Result<Option<T>>;

/// A text as it is, and anything else as it is written.
pub fn label(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

/// The `name = value` pairs of a table. Only a value with a decimal point has lost its spelling.
pub fn levels(table: &Value) -> Vec<(String, Level)> {
    let level = |value: &Value| match value.as_f64().filter(|_| value.is_f64()) {
        Some(number) => Level::Number(number),
        None => Level::as_written(&label(value)),
    };
    table.as_object().into_iter().flatten().map(|(name, value)| (name.clone(), level(value))).collect()
}

pub fn title(document: &Document) -> Option<String> {
    document.get("title").map(label)
}

/// A document whose keys are known and have values of the right types.
#[derive(Clone, Copy)]
pub(super) struct Values<'a>(pub &'a Document);

impl<'a> Values<'a> {
    /// The value of `section.key`.
    pub fn get(self, key: &str) -> Option<&'a Value> {
        let (section, key) = key.split_once('.')?;
        self.0.get(section)?.get(key)
    }

    /// The keys of a section, with their values.
    pub fn section(self, name: &str) -> impl Iterator<Item = (&'a String, &'a Value)> + use<'a> {
        self.0.get(name).and_then(Value::as_object).into_iter().flatten()
    }

    pub fn flag(self, key: &str) -> Option<bool> {
        self.get(key).and_then(Value::as_bool)
    }

    pub fn size(self, key: &str) -> Option<usize> {
        self.whole(key).map(|size| usize::try_from(size).unwrap_or(usize::MAX))
    }

    pub fn positive(self, key: &str) -> Result<Option<f64>> {
        self.number_within(key, |number| number > 0.0, "be positive")
    }

    pub fn text(self, key: &str) -> Option<String> {
        self.get(key).map(label)
    }

    pub fn whole(self, key: &str) -> Option<u64> {
        self.get(key).and_then(keys::whole)
    }

    pub fn texts(self, key: &str) -> Option<Vec<String>> {
        self.get(key)
            .map(|value| value.as_array().map_or_else(|| vec![label(value)], |items| items.iter().map(label).collect()))
    }

    pub fn scheme(self, key: &str) -> Result<Option<Scheme>> {
        let read = |value: &Value| {
            value.as_array().map_or_else(
                || Scheme::parse(&label(value)),
                |items| Scheme::listed(items.iter().filter_map(keys::whole).collect()),
            )
        };
        self.get(key).map(read).transpose().map_err(|error| error.key(key))
    }

    pub fn numbers(self, key: &str) -> Result<Option<Vec<f64>>> {
        let read = |text: &String| {
            let number = text.parse().ok().filter(|number: &f64| number.is_finite());
            number.ok_or_else(|| Error::input(format!("{} is not a finite number", quoted(text))).key(key))
        };
        self.texts(key).map(|texts| texts.iter().map(read).collect()).transpose()
    }

    pub fn number_within(self, key: &str, holds: fn(f64) -> bool, rule: &str) -> Result<Option<f64>> {
        match self.get(key).and_then(Value::as_f64) {
            Some(number) if !holds(number) => Err(Error::input(format!("this must {rule}, not {number}")).key(key)),
            number => Ok(number),
        }
    }
}
