//! Arrays as JSON: `null` is a missing value, and a matrix is a list of rows.

use base::error::{Error, Result};
use base::text::quoted;
use serde_json::{Map, Value};

use super::arrays::{DataSet, Numbers};

fn number(value: &Value) -> Result<f64> {
    match value {
        Value::Null => Ok(f64::NAN),
        Value::Bool(flag) => Ok(f64::from(*flag)),
        Value::Number(number) => Ok(number.as_f64().unwrap_or(f64::NAN)),
        // TOML has no null, and JSON no infinity.
        Value::String(text) => match text.trim().to_lowercase().as_str() {
            "na" | "nan" | "" => Ok(f64::NAN),
            "inf" | "+inf" | "infinity" => Ok(f64::INFINITY),
            "-inf" | "-infinity" => Ok(f64::NEG_INFINITY),
            _ => Err(Error::input(format!("{} is not a number", quoted(text)))
                .help("write numbers without quotation marks, and number the levels of a category from 1")),
        },
        Value::Array(_) => Err(uneven()),
        Value::Object(_) => Err(Error::input("it must be a number or a list, not a table")),
    }
}

fn uneven() -> Error {
    Error::input("its rows are not all of one length").help("fill the short rows with `null`")
}

fn flatten(value: &Value, dimensions: &[usize], values: &mut Vec<f64>) -> Result<()> {
    match (dimensions.split_first(), value) {
        (None, _) => number(value).map(|number| values.push(number)),
        (Some((extent, inner)), Value::Array(items)) if items.len() == *extent => {
            items.iter().try_for_each(|item| flatten(item, inner, values))
        }
        _ => Err(uneven()),
    }
}

/// A list that a flag gives as `[1, NA]` or `[1, null]` is no TOML, and so comes as text.
fn list_in_text(value: &Value) -> Option<Value> {
    let text = value.as_str().filter(|text| text.starts_with('['))?;
    serde_json::from_str(&text.replace("\"NA\"", "NA").replace("NA", "null")).ok()
}

pub fn array(value: &Value) -> Result<Numbers> {
    if let Some(list) = list_in_text(value) {
        return array(&list);
    }
    let (mut dimensions, mut first) = (Vec::new(), Some(value));
    while let Some(Value::Array(items)) = first {
        dimensions.push(items.len());
        first = items.first();
    }
    let mut values = Vec::new();
    flatten(value, &dimensions, &mut values)?;
    if dimensions.is_empty() { Ok(Numbers::vector(values)) } else { Numbers::by_rows(dimensions, values) }
}

/// TOML reads a name with a dot as a table within a table.
fn add_table(table: &Map<String, Value>, prefix: &str, data: &mut DataSet) -> Result<()> {
    for (name, value) in table {
        let name = format!("{prefix}{name}");
        match value.as_object().ok_or_else(|| array(value)) {
            Ok(inner) => add_table(inner, &format!("{name}."), data)?,
            Err(Ok(numbers)) => data.add(&name, numbers)?,
            Err(Err(error)) => data.unreadable.push((name.clone(), error.at(quoted(&name)))),
        }
    }
    Ok(())
}

pub fn of_table(table: &Map<String, Value>) -> Result<DataSet> {
    let mut data = DataSet::default();
    add_table(table, "", &mut data).map(|()| data)
}

/// Python writes `NaN` and `Infinity`, which JSON lacks.
fn with_quoted_numbers(text: &str) -> String {
    let quote = |(place, part): (usize, &str)| match place % 2 {
        0 => part.replace("NaN", "null").replace("-Infinity", "\"-inf\"").replace("Infinity", "\"inf\""),
        _ => part.into(),
    };
    text.split('"').enumerate().map(quote).collect::<Vec<String>>().join("\"")
}

pub fn read(text: &str) -> Result<DataSet> {
    let invalid = |cause: serde_json::Error| Error::input(format!("this is not a valid JSON object: {cause}"));
    let table = serde_json::from_str(text).or_else(|_| serde_json::from_str(&with_quoted_numbers(text)));
    of_table(&table.map_err(invalid)?)
}

fn nested(numbers: &Numbers, depth: usize, first: usize, stride: usize) -> Value {
    let Some(extent) = numbers.dimensions.get(depth) else {
        let value = numbers.values[first];
        return match value {
            _ if value.is_nan() => "NA".into(),
            _ if value.is_infinite() => value.to_string().into(),
            _ if value.fract() == 0.0 && value.abs() < 1e15 => (value as i64).into(),
            _ => value.into(),
        };
    };
    (0..*extent).map(|index| nested(numbers, depth + 1, first + index * stride, stride * extent)).collect()
}

fn value_of(numbers: &Numbers) -> Value {
    nested(numbers, usize::from(numbers.dimensions == [1]), 0, 1)
}

/// What [`of_table`] reads back. It has no `null`, so TOML can hold it.
pub fn to_table(data: &DataSet) -> Map<String, Value> {
    data.arrays.iter().map(|(name, numbers)| (name.clone(), value_of(numbers))).collect()
}

/// What [`read`] reads back, with a line for each array.
pub fn write(data: &DataSet) -> String {
    let line = |(name, numbers): &(String, Numbers)| format!("  {}: {}", Value::from(name.as_str()), value_of(numbers));
    format!("{{\n{}\n}}\n", data.arrays.iter().map(line).collect::<Vec<_>>().join(",\n"))
}
