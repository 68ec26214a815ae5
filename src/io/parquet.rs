//! Parquet files with flat columns, through the `parquet` crate's own reader and writer.

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use super::{Cell, Column, Table, guarded};
use crate::error::{Error, Result};
use crate::limits;

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the Parquet file cannot be read: {cause}"))
}

pub fn read(bytes: Vec<u8>) -> Result<Table> {
    guarded(|| {
        let reader = SerializedFileReader::new(bytes::Bytes::from(bytes)).map_err(damaged)?;
        let about = reader.metadata().file_metadata();
        let mut columns: Vec<Column> =
            about.schema().get_fields().iter().map(|field| Column::named(field.name(), [])).collect();
        let rows = reader
            .metadata()
            .row_groups()
            .iter()
            .fold(0_u64, |rows, group| rows.saturating_add(group.num_rows() as u64));
        limits::check(rows, limits::DRAWS, "rows")?;
        limits::check(rows.saturating_mul(columns.len() as u64), limits::CELLS, "cells")?;
        for (index, row) in reader.get_row_iter(None).map_err(damaged)?.enumerate() {
            for (column, (_, field)) in columns.iter_mut().zip(row.map_err(damaged)?.get_column_iter()) {
                match field {
                    Field::Null => {}
                    Field::Double(number) => column.put(index + 1, Cell::Number(*number)),
                    Field::Long(number) => column.put(index + 1, Cell::Number(*number as f64)),
                    Field::Int(number) => column.put(index + 1, Cell::Number(f64::from(*number))),
                    Field::Str(text) => column.put(index + 1, Cell::Text(text)),
                    // A short float stands for the decimal that it prints as.
                    other => {
                        let text = other.to_string();
                        column.put(index + 1, text.parse().map_or(Cell::Text(&text), Cell::Number));
                    }
                }
            }
        }
        Ok(Table::of_columns(columns))
    })
}

pub use writer::{Values, write};

mod writer {
    use std::sync::Arc;

    use parquet::basic::{Compression, ConvertedType, Repetition, Type as Physical};
    use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
    use parquet::file::properties::{EnabledStatistics, WriterProperties};
    use parquet::file::writer::SerializedFileWriter;
    use parquet::schema::types::Type;

    use crate::error::{Error, Result};

    pub enum Values<'a> {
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
            fields.push(Arc::new(field.with_repetition(Repetition::REQUIRED).build()?));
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
                Values::Floats(values) => column.typed::<DoubleType>().write_batch(values, None, None)?,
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
