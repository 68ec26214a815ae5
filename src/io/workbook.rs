//! Spreadsheets: xlsx, xlsm, xlsb, xls and ods.

use std::io::{Cursor, Read};

use calamine::{Data, Reader};

use super::{Cell, Mapping, Table, guarded, header, numbers};
use crate::error::{Error, Result, nearest};
use crate::limits;
use crate::text::{listed, quoted};

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the workbook cannot be read: {cause}"))
}

/// First by the sizes that the archive declares, and then by unpacking it into nothing, since those may be false.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(bytes)) else { return Ok(()) };
    let check = |size: u64| limits::check(size, limits::UNPACKED_WORKBOOK_BYTES, "bytes in the unpacked workbook");
    check(archive.decompressed_size().map_or(0, |size| u64::try_from(size).unwrap_or(u64::MAX)))?;
    let mut total = 0;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        total += std::io::copy(&mut part.take(limits::UNPACKED_WORKBOOK_BYTES + 1 - total), &mut std::io::sink())
            .map_err(damaged)?;
        check(total)?;
    }
    Ok(())
}

fn table_of(name: &str, cells: &calamine::Range<Data>) -> Result<Table> {
    let mut table = Table { sheet: Some(name.into()), ..Table::default() };
    let first_line = cells.start().map_or(0, |start| start.0 as usize) + 1;
    for (row, line) in cells.rows().zip(first_line..) {
        // A date or a clock time is stored as a number of days, which must not pass for a life.
        let texts: Vec<String> = row
            .iter()
            .map(|data| match data {
                Data::Int(_) | Data::Float(_) | Data::Empty => String::new(),
                Data::DateTime(_) => "a date or clock time".into(),
                other => other.to_string(),
            })
            .collect();
        table.push(
            line,
            row.iter().zip(&texts).map(|(data, text)| match data {
                Data::Int(number) => Cell::Number(*number as f64),
                Data::Float(number) => Cell::Number(*number),
                _ => Cell::Text(text),
            }),
        )?;
    }
    Ok(table)
}

/// The sheet that was asked for, or the only one that holds life data.
pub fn read(bytes: &[u8], mapping: &Mapping) -> Result<Table> {
    check_unpacked_size(bytes)?;
    guarded(|| {
        let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes))
            .map_err(|_| damaged("it is damaged, locked with a password, or not a spreadsheet"))?;
        let names: Vec<String> = workbook
            .sheets_metadata()
            .iter()
            .filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet)
            .map(|sheet| sheet.name.clone())
            .collect();
        let mut load = |name: &String| table_of(name, &workbook.worksheet_range(name).map_err(damaged)?);
        if let Some(wanted) = &mapping.sheet {
            let numbered = || names.get(wanted.trim().parse::<usize>().ok()?.checked_sub(1)?);
            let unknown = || {
                Error::input(format!("there is no sheet {}", quoted(wanted)))
                    .help(nearest(wanted, names.iter().map(String::as_str)))
                    .key("data.sheet")
            };
            return load(
                names.iter().find(|name| header::same_name(name, wanted)).or_else(numbered).ok_or_else(unknown)?,
            );
        }
        let mut tables: Vec<Table> = names.iter().map(load).collect::<Result<_>>()?;
        tables.retain(|table| (0..table.rows()).any(|row| table.row(row).any(numbers::is_number)));
        if tables.iter().any(|table| header::best_row(table, mapping).is_some()) {
            tables.retain(|table| header::best_row(table, mapping).is_some());
        }
        if tables.len() > 1 {
            let names: Vec<String> = tables.iter().flat_map(|table| &table.sheet).map(|name| quoted(name)).collect();
            return Err(Error::input(format!("sheets {} all hold data", listed(&names)))
                .help("choose one with `--sheet NAME`, or with `sheet` under `[data]`"));
        }
        Ok(tables.pop().unwrap_or_default())
    })
}
