//! Loads the data that a spec names: a file, a list of times, or columns.

use std::path::Path;

use base::error::{Error, Result};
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
use crate::spec::Spec;

fn column(name: &str, values: &Value) -> Option<Column> {
    fn cell(value: &Value) -> Cell<'_> {
        let flag = value.as_bool().map(|flag| if flag { "true" } else { "false" });
        value.as_f64().map_or(
            Cell::Text(value.as_str().or(flag).unwrap_or(if value.is_null() { "" } else { "[...]" })),
            Cell::Number,
        )
    }
    let mut column = Column::named(name, []);
    for (index, value) in values.as_array()?.iter().enumerate() {
        let digits = (value.is_i64() || value.is_u64()).then(|| value.to_string());
        let serial_number = digits.as_deref().filter(|digits| is_serial_number(digits));
        column.put(index + 1, serial_number.map_or_else(|| cell(value), Cell::Text));
    }
    Some(column)
}

/// A removal belongs to a failure by its place in the list, so the times must be in order.
fn inline_table(spec: &Spec, times: &Value) -> Result<Table> {
    let list = times.as_array().map_or(&[][..], Vec::as_slice);
    let stated = spec
        .scheme("data.removals")?
        .map(|scheme| scheme.resolve(None, Some(list.len() as u64)).map_err(|error| error.key("data.removals")))
        .transpose()?;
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
    Ok(Table::of_columns(column("time", times).into_iter().chain(removed).collect()))
}

pub fn load(analysis: &Analysis, spec: &Spec) -> Result<(LifeData, Reading)> {
    let sources = ["data.file", "data.times", "data.columns"].map(|key| spec.get(key));
    if spec.get("data.removals").is_some() && sources[1].is_none() {
        return Err(Error::input("these go with `times`")
            .help("give a column `removed`, or put the removals under `[plan]`")
            .key("data.removals"));
    }
    let interpret = |table: Result<Table>, place: &str| {
        let (mut data, reading) = table.and_then(|table| io::interpret(table, &spec.mapping)).map_err(|error| {
            if place.starts_with("data") && error.key_name().is_some() { error } else { error.at(place) }
        })?;
        data.place.0 = format!("{place}: row ");
        Ok((data, reading))
    };
    match sources {
        _ if !analysis.columns.is_empty() => interpret(Ok(Table::of_columns(analysis.columns.clone())), "data"),
        [Some(file), None, None] => {
            let file = crate::spec::label(file);
            let path = if file == "-" { Path::new("-").into() } else { analysis.folder.join(&file) };
            let table = base::files::read_bytes(&path, limits::FILE_BYTES)
                .and_then(|bytes| tables::read_table(bytes, &spec.mapping));
            interpret(table, &if file == "-" { "standard input".into() } else { path.display().to_string() })
        }
        // A plan with a time limit may have seen no failure at all.
        [None, Some(Value::Array(times)), None] if times.is_empty() && spec.plan.is_some() => Ok(Default::default()),
        [None, Some(times), None] => {
            interpret(inline_table(spec, times), "data.times").map(|(data, _)| (data, Reading::default()))
        }
        [None, None, Some(columns)] => {
            let columns = columns
                .as_object()
                .into_iter()
                .flatten()
                .map(|(name, values)| column(name, values))
                .collect::<Option<_>>();
            interpret(
                columns.map(Table::of_columns).ok_or_else(|| Error::input("each column must be a list")),
                "data.columns",
            )
        }
        [None, None, None] => {
            let help = if spec.document.contains_key("truth") {
                "this is a file for `lifetest study` or `lifetest simulate`"
            } else {
                "give `file` or `times` under `[data]`"
            };
            Err(Error::input("there are no data").help(help).key("data"))
        }
        _ => Err(Error::input("give only one of `file`, `times` and `columns`").key("data")),
    }
}
