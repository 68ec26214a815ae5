//! The covariates of each row.

use std::collections::HashMap;

use super::dates::is_date;
use super::mapping::Mapping;
use super::names::same_name;
use super::numbers::{is_accounting_negative, is_number, is_open};
use super::reader::Reader;
use crate::data::{Conditions, Level, LevelRows};
use crate::error::Result;

/// The conditions, and the index of each row's. A covariate is a category if most of its cells are not numbers.
/// Letter case does not tell its levels apart.
pub fn read(reader: &Reader, mapping: &Mapping) -> Result<(Conditions, Vec<u32>)> {
    let (layout, names) = (&reader.layout, &mapping.covariates);
    let is_numeric = |(column, name): (&usize, &String)| {
        let is_category = layout.table.columns[*column].is_text
            || mapping.categories.iter().any(|category| same_name(category, name));
        let cells = || layout.cells(*column).take(1000);
        let (rows, numbers) = (layout.rows().take(1000).len(), cells().filter(|cell| is_number(*cell)).count());
        // Numbers whose negatives cannot be read are refused at the first of those, and not taken for names.
        let is_signed =
            || numbers > 0 && numbers + cells().filter(|cell| is_accounting_negative(*cell)).count() == rows;
        !is_category && (2 * numbers > rows || is_signed())
    };
    let numeric: Vec<bool> = layout.covariates.iter().zip(names).map(is_numeric).collect();
    let capacity = if names.is_empty() { 0 } else { layout.rows().len() };
    let (mut rows, mut indices) = (LevelRows::with_capacity(capacity, names.len()), Vec::with_capacity(capacity));
    let (mut levels, mut previous) = (Vec::new(), Vec::new());
    let mut spellings: HashMap<(usize, String), String> = HashMap::new();
    for row in layout.rows().filter(|_| !names.is_empty()) {
        let mut level = |(&column, &numeric): (&usize, &bool)| {
            let cell = layout.cell(row, column);
            if numeric {
                return reader.number(row, column).map(Level::Number);
            }
            let text = cell.text();
            // "None" is a treatment as often as it is a gap.
            if cell.is_error() || (is_open(cell) && !text.eq_ignore_ascii_case("none")) {
                return Err(layout.fault(row, column, "is a missing value"));
            }
            if is_date(&text)
                && !mapping.categories.iter().any(|category| same_name(category, &layout.header.names[column]))
            {
                return Err(layout
                    .fault(row, column, "is a date")
                    .help("give a number such as the year, or for a level on each date pass `--categories COLUMN`"));
            }
            Ok(Level::Label(spellings.entry((column, text.to_lowercase())).or_insert_with(|| text.into()).clone()))
        };
        levels.clear();
        for column in layout.covariates.iter().zip(&numeric) {
            levels.push(level(column)?);
        }
        if levels != previous {
            rows.push(&levels);
            std::mem::swap(&mut levels, &mut previous);
        }
        indices.push(rows.len() as u32 - 1);
    }
    Ok((Conditions { names: names.clone(), rows: rows.into(), causes: Vec::new() }, indices))
}
