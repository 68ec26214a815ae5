//! Loads the data that a spec names: a file, a list of times, or columns.

use std::path::Path;

use base::error::{Error, Result};
use base::files::read_bytes;
use base::limits;
use base::text::is_serial_number;
use life::data::LifeData;
use life::plan::scheme::Scheme;
use serde_json::Value;
use tables::{Cell, Column, Table};

use super::builder::Analysis;
use crate::io::{
    Reading, {self},
};
use crate::spec::document::Document;
use crate::spec::{DataSource, Spec};

fn column(name: &str, values: &[Value]) -> Column {
    fn cell(value: &Value) -> Cell<'_> {
        let flag = value.as_bool().map(|flag| if flag { "true" } else { "false" });
        value.as_f64().map_or(
            Cell::Text(value.as_str().or(flag).unwrap_or(if value.is_null() { "" } else { "[...]" })),
            Cell::Number,
        )
    }
    let mut column = Column::named(name, []);
    for (index, value) in values.iter().enumerate() {
        let digits = (value.is_i64() || value.is_u64()).then(|| value.to_string());
        let serial_number = digits.as_deref().filter(|digits| is_serial_number(digits));
        column.put(index + 1, serial_number.map_or_else(|| cell(value), Cell::Text));
    }
    column
}

/// A removal belongs to a failure by its place in the list, so the times must be in order.
fn inline_table(spec: &Spec, list: &[Value], removals: Option<Scheme>) -> Result<Table> {
    let stated = removals.map(|scheme| scheme.resolve(None, Some(list.len() as u64)));
    let stated = stated.transpose().map_err(|error| error.key("data.removals"))?;
    let planned = spec
        .plan
        .as_ref()
        .and_then(|plan| plan.removals.as_ref())
        .and_then(|scheme| if let Scheme::Listed(removals) = scheme { Some(removals) } else { None });
    let by_place = stated.as_ref().or(planned).is_some_and(|removals| removals.iter().any(|removed| *removed > 0));
    let reversed = list.windows(2).position(|pair| {
        pair[0].as_f64().zip(pair[1].as_f64()).is_some_and(|(earlier, later)| later < earlier && later >= 0.0)
    });
    if let Some(index) = reversed.filter(|_| by_place) {
        let cause = format!(
            "the times are out of order: number {}, {}, is below the one before it, {}",
            index + 2,
            list[index + 1],
            list[index]
        );
        return Err(Error::input(cause)
            .help("sort them, so that each removal stands beside the failure at which it was made")
            .key("data.times"));
    }
    let removed =
        stated.map(|removals| Column::named("removed", removals.iter().map(|removed| Cell::Number(*removed as f64))));
    Ok(Table::of_columns([column("time", list)].into_iter().chain(removed).collect()))
}

fn inline_columns(columns: &Document) -> Result<Table> {
    let columns = columns.iter().map(|(name, values)| Some(column(name, values.as_array()?)));
    columns.collect::<Option<_>>().map(Table::of_columns).ok_or_else(|| Error::input("each column must be a list"))
}

/// `place` is what a message calls the table.
fn interpret(table: Result<Table>, spec: &Spec, place: &str) -> Result<(LifeData, Reading)> {
    let (mut data, reading) = io::interpret(table?, &spec.data.mapping)?;
    data.place.0 = format!("{place}: row ");
    Ok((data, reading))
}

/// An error that names a key needs no other place.
fn interpret_inline(table: Result<Table>, spec: &Spec, key: &str) -> Result<(LifeData, Reading)> {
    interpret(table, spec, key).map_err(|error| if error.key_name().is_some() { error } else { error.at(key) })
}

fn load_file(folder: &Path, file: &str, spec: &Spec) -> Result<(LifeData, Reading)> {
    let (path, place) = match file {
        "-" => (file.into(), "standard input".into()),
        _ => (folder.join(file), folder.join(file).display().to_string()),
    };
    let table = read_bytes(&path, limits::FILE_BYTES).and_then(|bytes| tables::read_table(bytes, &spec.data.mapping));
    interpret(table, spec, &place).map_err(|error| error.at(place))
}

pub fn load(analysis: &Analysis, spec: &Spec) -> Result<(LifeData, Reading)> {
    match spec.data_source(!analysis.columns.is_empty())? {
        Some(DataSource::File(file)) => load_file(&analysis.folder, &file, spec),
        // A plan with a time limit may have seen no failure at all.
        Some(DataSource::Times([], _)) if spec.plan.is_some() => Ok(Default::default()),
        Some(DataSource::Times(times, removals)) => {
            let (data, _) = interpret_inline(inline_table(spec, times, removals), spec, "data.times")?;
            Ok((data, Reading::default()))
        }
        Some(DataSource::Columns(columns)) => interpret_inline(inline_columns(columns), spec, "data.columns"),
        Some(DataSource::Code) => interpret_inline(Ok(Table::of_columns(analysis.columns.clone())), spec, "data"),
        None => {
            let help = match spec.truth.is_stated {
                true => "this is a file for `lifetest study` or `lifetest simulate`",
                false => "give `file` or `times` under `[data]`",
            };
            Err(Error::input("there are no data").help(help).key("data"))
        }
    }
}
