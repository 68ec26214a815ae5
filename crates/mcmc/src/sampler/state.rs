//! The values of all the parameters at one step, read by name.

use base::error::{Error, Result, nearest};
use base::text::quoted;

/// What a user's closure returns when it fails. The `?` operator turns any error into one.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// The parameters at one step of a chain, or in one draw.
#[derive(Debug, Clone, Copy)]
pub struct State<'a> {
    pub(crate) names: &'a [String],
    pub(crate) values: &'a [f64],
}

impl<'a> State<'a> {
    /// One parameter, such as `sd` or `slope[2]`.
    pub fn get(&self, name: &str) -> Result<f64> {
        position(self.names, name).map(|index| self.values[index])
    }

    /// All of `name[1]`, `name[2]` and so on.
    pub fn vector(&self, name: &str) -> Result<&'a [f64]> {
        let is_element = |known: &String| known.strip_prefix(name).is_some_and(|rest| rest.starts_with('['));
        let first = self.names.iter().position(is_element).ok_or_else(|| unknown(self.names, name, "vector"))?;
        let length = self.names[first..].iter().take_while(|known| is_element(known)).count();
        if self.names[first + length..].iter().any(is_element) {
            return Err(Error::input(format!("the elements of {} do not stand side by side", quoted(name))));
        }
        Ok(&self.values[first..first + length])
    }
}

fn unknown(names: &[String], name: &str, what: &str) -> Error {
    Error::input(format!("there is no {what} {}", quoted(name))).help(nearest(name, names.iter().map(String::as_str)))
}

pub fn position(names: &[String], name: &str) -> Result<usize> {
    names.iter().position(|known| known == name).ok_or_else(|| unknown(names, name, "parameter"))
}

pub fn check_distinct(names: &[String]) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    match names.iter().find(|name| !seen.insert(*name)) {
        Some(name) => Err(Error::input(format!("two parameters are called {}", quoted(name)))),
        None => Ok(()),
    }
}

/// A user's failure, placed at the parameter whose closure gave it.
pub fn failed_at(name: &str, failure: Failure) -> Error {
    let error = failure.downcast::<Error>().map_or_else(|other| Error::failure(other.to_string()), |own| *own);
    error.at(quoted(name))
}
