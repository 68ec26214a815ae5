//! Names that look like numbers, and finding a name among others.

use std::collections::HashMap;

use base::error::{Error, Result, nearest};
use base::text::{is_serial_number, listed, quoted};

use super::Level;

/// Whether some names would be merged, or lose digits, if they were taken for the numbers that they spell.
pub fn needs_spelling<Text: AsRef<str>>(names: impl IntoIterator<Item = (Text, f64)>) -> bool {
    let mut spellings: HashMap<u64, String> = HashMap::new();
    names.into_iter().any(|(text, number)| {
        let text = text.as_ref();
        is_serial_number(text) || spellings.entry((number + 0.0).to_bits()).or_insert_with(|| text.into()) != text
    })
}

/// The indices of the names that spell the same number as the label.
fn same_numbers(label: &str, names: &[String]) -> Vec<usize> {
    let number = |text: &str| Level::parse(text).number().filter(|_| !is_serial_number(text));
    let Some(wanted) = number(label) else { return Vec::new() };
    (0..names.len()).filter(|index| number(&names[*index]) == Some(wanted)).collect()
}

/// The index of a label among names: as it is written, or in another letter case, or as another spelling of a number.
pub fn position_of(label: &str, names: &[String], what: &str) -> Result<usize> {
    let exact = names.iter().position(|name| name == label);
    let in_any_case = || names.iter().position(|name| name.eq_ignore_ascii_case(label));
    let as_number = || if let [only] = same_numbers(label, names)[..] { Some(only) } else { None };
    exact.or_else(in_any_case).or_else(as_number).ok_or_else(|| {
        Error::input(format!("{} is not {what}", quoted(label))).help(nearest(label, names.iter().map(String::as_str)))
    })
}

/// The same for a level. A number has lost its spelling, so it cannot choose between `1.1` and `1.10`.
pub fn position_of_level(stated: &Level, levels: &[Level], what: &str) -> Result<usize> {
    let (label, names) = (stated.to_string(), levels.iter().map(Level::to_string).collect::<Vec<_>>());
    let alike = if stated.number().is_some() { same_numbers(&label, &names) } else { Vec::new() };
    if alike.len() > 1 {
        let alike: Vec<String> = alike.iter().map(|index| quoted(&names[*index])).collect();
        return Err(Error::input(format!("the levels {} are all the number {label}", listed(&alike)))
            .help("write the one that is meant in quotation marks"));
    }
    position_of(&label, &names, what)
}
