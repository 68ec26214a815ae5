//! Parquet files with flat columns, through the `parquet` crate's own reader and writer.

use std::sync::Arc;

use base::error::{Error, Result};
use base::limits;
use parquet::basic::{ConvertedType, LogicalType};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;

use crate::dates::{
    SECONDS_A_DAY, {self},
};
use crate::guard::guarded;
use crate::table::UNREADABLE;
use crate::{Cell, Column, Table};

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the Parquet file cannot be read: {cause}"))
}

/// What a column's 64-bit integers count.
#[derive(Clone, Copy)]
enum Ticks {
    Plain,
    /// So many make a day.
    Since1970(f64),
    Duration(f64),
}

/// The record reader takes nanosecond timestamps for plain integers, and only pandas' own notes mark durations.
fn ticks(field: &Type, pandas: &serde_json::Value) -> Ticks {
    let described =
        pandas["columns"].as_array().into_iter().flatten().find(|column| column["field_name"] == field.name());
    let per_second = |unit: &str| {
        ["s]", "ms]", "us]", "ns]"].iter().position(|known| *known == unit).map(|power| 1e3_f64.powi(power as i32))
    };
    let duration =
        described.and_then(|column| per_second(column["numpy_type"].as_str()?.strip_prefix("timedelta64[")?));
    match (field.get_basic_info().logical_type_ref(), duration) {
        (Some(LogicalType::Timestamp(_) | LogicalType::Time(_)), _) => Ticks::Since1970(1e9 * SECONDS_A_DAY),
        (_, Some(per_second)) => Ticks::Duration(per_second * SECONDS_A_DAY),
        _ => Ticks::Plain,
    }
}

fn read_column(reader: &impl FileReader, field: &Arc<Type>, ticks: Ticks) -> Result<Column> {
    let mut column = Column::named(field.name(), []);
    let root = reader.metadata().file_metadata().schema().name();
    let alone = Type::group_type_builder(root).with_fields(vec![field.clone()]).build().map_err(damaged)?;
    for (row, place) in reader.get_row_iter(Some(alone)).map_err(damaged)?.zip(1..) {
        for (_, value) in row.map_err(damaged)?.get_column_iter() {
            let date = |ticks: i64, per_day: f64| dates::written(ticks as f64 / per_day);
            let text = match (value, ticks) {
                (Field::Null, _) => continue,
                (Field::Double(number), _) => {
                    column.put(place, Cell::Number(*number));
                    continue;
                }
                (Field::Long(count), Ticks::Since1970(per_day)) => date(*count, per_day),
                (Field::Long(count), Ticks::Duration(per_day)) => format!("{} days", *count as f64 / per_day),
                (Field::Date(days), _) => date((*days).into(), 1.0),
                (Field::TimestampMillis(count), _) => date(*count, 1e3 * SECONDS_A_DAY),
                (Field::TimestampMicros(count), _) => date(*count, 1e6 * SECONDS_A_DAY),
                (Field::Str(text), _) => {
                    column.is_text = true;
                    text.clone()
                }
                // A short float stands for the decimal that it prints as.
                (other, _) => other.to_string(),
            };
            let number = text.parse().ok().filter(|_| !column.is_text && !base::text::is_serial_number(&text));
            column.put(place, number.map_or(Cell::Text(&text), Cell::Number));
        }
    }
    Ok(column)
}

pub fn read(bytes: Vec<u8>) -> Result<Table> {
    guarded(|| {
        let reader = SerializedFileReader::new(bytes::Bytes::from(bytes)).map_err(damaged)?;
        let about = reader.metadata().file_metadata();
        let noted = about.key_value_metadata().into_iter().flatten().find(|pair| pair.key == "pandas");
        let pandas: serde_json::Value =
            noted.and_then(|pair| serde_json::from_str(pair.value.as_ref()?).ok()).unwrap_or_default();
        // An index of pandas that has no name only numbers the rows.
        let fields: Vec<&Arc<Type>> =
            about.schema().get_fields().iter().filter(|field| !field.name().starts_with("__index_level_")).collect();
        let rows = reader
            .metadata()
            .row_groups()
            .iter()
            .fold(0_u64, |rows, group| rows.saturating_add(group.num_rows() as u64));
        limits::check(rows, limits::DRAWS, "rows")?;
        limits::check(rows.saturating_mul(fields.len() as u64), limits::CELLS, "cells")?;
        // A number is held by the table, and again by whatever is read from it.
        base::memory::check(16.0 * rows as f64 * fields.len() as f64, "the table")?;
        let column = |field: &&Arc<Type>| {
            let is_flat = field.is_primitive() && field.get_basic_info().converted_type() != ConvertedType::INTERVAL;
            match is_flat {
                true => read_column(&reader, field, ticks(field, &pandas)),
                false => Ok(Column::named(field.name(), std::iter::repeat_n(Cell::Text(UNREADABLE), rows as usize))),
            }
        };
        fields.iter().map(column).collect::<Result<_>>().map(Table::of_columns)
    })
}

pub use writer::{Values, write};

mod writer {
    use std::sync::Arc;

    use base::error::{Error, Result};
    use parquet::basic::{Compression, ConvertedType, Repetition, Type as Physical};
    use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
    use parquet::file::properties::{EnabledStatistics, WriterProperties};
    use parquet::file::writer::SerializedFileWriter;
    use parquet::schema::types::Type;

    pub enum Values<'a> {
        /// NaN is written as null.
        Floats(&'a [f64]),
        Integers(Vec<i64>),
        /// Indices into a list of texts.
        Labels(Vec<u32>, &'a [String]),
    }

    /// The columns of one row group.
    pub type Group<'a> = Vec<(&'a str, Values<'a>)>;

    /// `group` is called with 0, 1 and so on, and hands its columns to the writer until it has no more.
    pub fn write(groups: usize, group: impl Fn(usize, &mut dyn FnMut(Group))) -> Result<Vec<u8>> {
        let mut writer: Option<SerializedFileWriter<Vec<u8>>> = None;
        let mut outcome = Ok(());
        for index in 0..groups {
            group(index, &mut |columns| {
                if outcome.is_ok() {
                    outcome = append(&mut writer, columns);
                }
            });
        }
        outcome
            .and_then(|()| writer.map_or(Ok(Vec::new()), SerializedFileWriter::into_inner))
            .map_err(|cause| Error::failure(format!("Parquet could not be written: {cause}")))
    }

    fn begin(columns: &Group) -> parquet::errors::Result<SerializedFileWriter<Vec<u8>>> {
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_dictionary_enabled(false)
            .set_statistics_enabled(EnabledStatistics::None);
        let mut fields = Vec::new();
        for (name, values) in columns {
            let field = match values {
                Values::Floats(_) => Type::primitive_type_builder(name, Physical::DOUBLE),
                Values::Integers(_) => Type::primitive_type_builder(name, Physical::INT64),
                Values::Labels(..) => {
                    Type::primitive_type_builder(name, Physical::BYTE_ARRAY).with_converted_type(ConvertedType::UTF8)
                }
            };
            properties = properties.set_column_dictionary_enabled((*name).into(), matches!(values, Values::Labels(..)));
            fields.push(Arc::new(
                field
                    .with_repetition(if matches!(values, Values::Floats(_)) {
                        Repetition::OPTIONAL
                    } else {
                        Repetition::REQUIRED
                    })
                    .build()?,
            ));
        }
        SerializedFileWriter::new(
            Vec::new(),
            Arc::new(Type::group_type_builder("schema").with_fields(fields).build()?),
            Arc::new(properties.build()),
        )
    }

    fn append(writer: &mut Option<SerializedFileWriter<Vec<u8>>>, columns: Group) -> parquet::errors::Result<()> {
        let writer = match writer {
            Some(writer) => writer,
            None => writer.insert(begin(&columns)?),
        };
        let mut group = writer.next_row_group()?;
        for (_, values) in columns {
            let Some(mut column) = group.next_column()? else { break };
            match values {
                Values::Floats(values) => {
                    let present: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
                    let levels: Vec<i16> = values.iter().map(|value| i16::from(!value.is_nan())).collect();
                    column.typed::<DoubleType>().write_batch(&present, Some(&levels), None)?
                }
                Values::Integers(values) => column.typed::<Int64Type>().write_batch(&values, None, None)?,
                Values::Labels(indices, labels) => {
                    let labels: Vec<ByteArray> = labels.iter().map(|label| label.as_str().into()).collect();
                    column.typed::<ByteArrayType>().write_batch(
                        &indices.iter().map(|index| labels[*index as usize].clone()).collect::<Vec<_>>(),
                        None,
                        None,
                    )?
                }
            };
            column.close()?;
        }
        group.close().map(|_| ())
    }
}
