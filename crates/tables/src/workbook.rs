//! Spreadsheets: xlsx, xlsm, xlsb, xls and ods.

use std::io::{Cursor, Read};

use base::error::{Error, Result, nearest};
use base::limits;
use base::text::{counted, listed, quoted};
use calamine::{Data, Reader};

use crate::guard::guarded;
use crate::numbers::is_value;
use crate::table::UNCALCULATED;
use crate::{Cell, Hints, Table};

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
    base::memory::check(2.0 * total as f64, "the workbook")?;
    Ok(())
}

/// A part of a zipped workbook, as text.
fn part(bytes: &[u8], name: &str) -> Option<String> {
    let mut text = String::new();
    zip::ZipArchive::new(Cursor::new(bytes)).ok()?.by_name(name).ok()?.read_to_string(&mut text).ok()?;
    Some(text)
}

fn attribute<'a>(tag: &'a str, name: &str) -> Option<&'a str> {
    tag.split_once(&format!("{name}=\""))?.1.split('"').next()
}

/// The rows of an xlsx or ods sheet that are hidden or filtered out of view.
fn hidden_rows(bytes: &[u8], sheet: usize) -> Option<usize> {
    if let Some(content) = part(bytes, "content.xml") {
        let rows = content.split("<table:table ").nth(sheet + 1)?.split("<table:table-row ").skip(1);
        return Some(
            rows.filter(|row| {
                attribute(row.split('>').next().unwrap_or_default(), "visibility")
                    .is_some_and(|shown| shown != "visible")
            })
            .count(),
        );
    }
    let (book, links) = (part(bytes, "xl/workbook.xml")?, part(bytes, "xl/_rels/workbook.xml.rels")?);
    let id = attribute(book.split("<sheet ").nth(sheet + 1)?, ":id")?;
    let target = attribute(links.split('<').find(|link| attribute(link, "Id") == Some(id))?, "Target")?;
    let cells = part(bytes, &target.strip_prefix('/').map_or(format!("xl/{target}"), String::from))?;
    let tags = cells.split("<row ").skip(1).filter_map(|row| row.split('>').next());
    Some(tags.filter(|tag| matches!(attribute(tag, "hidden"), Some("1" | "true"))).count())
}

type Workbook<'a> = calamine::Sheets<Cursor<&'a [u8]>>;

/// Marks the formulas that were never calculated. Programs that write workbooks store nothing for them, or 0 for all.
fn mark_uncalculated(workbook: &mut Workbook, bytes: &[u8], name: &str, cells: &mut calamine::Range<Data>) {
    let Ok(formulas) = workbook.worksheet_formula(name) else { return };
    let (top, left) = formulas.start().unwrap_or_default();
    let places: Vec<(u32, u32)> =
        formulas.used_cells().map(|(row, column, _)| (top + row as u32, left + column as u32)).collect();
    let is_zero = |place: &(u32, u32)| matches!(cells.get_value(*place), Some(Data::Float(0.0) | Data::Int(0)));
    let are_placeholders = places.iter().all(is_zero)
        && part(bytes, "xl/workbook.xml").is_some_and(|book| book.contains("fullCalcOnLoad=\"1\""));
    for place in places {
        if cells.start().is_some_and(|start| start.0 <= place.0 && start.1 <= place.1)
            && (are_placeholders || matches!(cells.get_value(place), None | Some(Data::Empty)))
        {
            cells.set_value(place, Data::String(UNCALCULATED.into()));
        }
    }
}

/// Gives every row of a merged cell its value, and every column too if that is a number. Returns how many span rows.
fn spread_merged(workbook: &mut Workbook, name: &str, cells: &mut calamine::Range<Data>) -> Result<usize> {
    let regions = match workbook {
        Workbook::Xlsx(book) => book.merge_cells_by_sheet_name(name).map_err(damaged)?,
        Workbook::Xls(book) => book.merge_cells_by_sheet_name(name).map_err(damaged)?,
        _ => Vec::new(),
    };
    let (bottom, right) = cells.end().unwrap_or_default();
    let mut spread = 0;
    for region in regions {
        let Some(value) = cells.get_value(region.start).filter(|value| **value != Data::Empty).cloned() else {
            continue;
        };
        let is_text = matches!(value, Data::String(_));
        // A text that is merged both ways is a title.
        let (last_row, last_column) = match is_text {
            true => (if region.end.1 > region.start.1 { region.start.0 } else { region.end.0 }, region.start.1),
            false => region.end,
        };
        for place in (region.start.0..=last_row.min(bottom))
            .flat_map(|row| (region.start.1..=last_column.min(right)).map(move |column| (row, column)))
        {
            cells.set_value(place, value.clone());
        }
        spread += usize::from((last_row, last_column) != region.start);
    }
    Ok(spread)
}

/// A date is stored as a number of days, which must not pass for a life.
fn text_of(data: &Data) -> String {
    match data {
        Data::Int(_) | Data::Float(_) | Data::Empty => String::new(),
        Data::DateTime(time) if time.is_duration() => {
            format!("{} hours", base::text::significant(24.0 * time.as_f64(), 12))
        }
        Data::DateTime(time) if time.as_f64() < 1.0 => "a clock time".into(),
        Data::DateTime(time) => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
            }
        },
        other => other.to_string(),
    }
}

fn table_of(workbook: &mut Workbook, bytes: &[u8], name: &str) -> Result<Table> {
    let mut cells = workbook.worksheet_range(name).map_err(damaged)?;
    let mut table = Table { sheet: Some(name.into()), ..Table::default() };
    mark_uncalculated(workbook, bytes, name, &mut cells);
    let merged = spread_merged(workbook, name, &mut cells)?;
    table.notes.extend(
        (merged > 0)
            .then(|| format!("{} read as holding for each row and column", counted(merged as f64, "merged cell"))),
    );
    if part(bytes, "content.xml")
        .is_some_and(|content| content.split("number-rows-spanned=\"").skip(1).any(|span| !span.starts_with("1\"")))
    {
        return Err(Error::input("it has cells that are merged over rows, which cannot be read from an ods file")
            .help("unmerge them, or save it as xlsx"));
    }
    let hidden = workbook
        .sheet_names()
        .iter()
        .position(|known| known == name)
        .and_then(|sheet| hidden_rows(bytes, sheet))
        .unwrap_or(0);
    table.notes.extend(
        (hidden > 0).then(|| {
            format!("{} hidden or filtered out of view, and used all the same", counted(hidden as f64, "row"))
        }),
    );
    let first_line = cells.start().map_or(0, |start| start.0 as usize) + 1;
    for (row, line) in cells.rows().zip(first_line..) {
        let texts: Vec<String> = row.iter().map(text_of).collect();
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

/// The sheet that was asked for, or the only visible one that holds life data.
pub fn read(bytes: &[u8], hints: &dyn Hints) -> Result<Table> {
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
        let hidden = workbook.sheets_metadata().iter().filter(|sheet| sheet.visible != calamine::SheetVisible::Visible);
        let hidden: Vec<String> = hidden.map(|sheet| sheet.name.clone()).collect();
        let mut load = |name: &String| table_of(&mut workbook, bytes, name);
        if let Some(wanted) = hints.sheet() {
            let numbered = || names.get(wanted.trim().parse::<usize>().ok()?.checked_sub(1)?);
            let unknown = || {
                Error::input(format!("there is no sheet {}", quoted(wanted)))
                    .help(nearest(wanted, names.iter().map(String::as_str)))
                    .key("data.sheet")
            };
            return load(
                names.iter().find(|name| base::text::same_name(name, wanted)).or_else(numbered).ok_or_else(unknown)?,
            );
        }
        let mut tables: Vec<Table> =
            names.iter().filter(|name| !hidden.contains(name)).map(load).collect::<Result<_>>()?;
        tables
            .retain(|table| (0..table.rows()).any(|row| table.row(row).any(|cell| is_value(cell) || cell.is_error())));
        if tables.iter().any(|table| hints.has_header(table)) {
            tables.retain(|table| hints.has_header(table));
        }
        if tables.len() > 1 {
            let names: Vec<String> = tables.iter().flat_map(|table| &table.sheet).map(|name| quoted(name)).collect();
            return Err(Error::input(format!("sheets {} all hold data", listed(&names)))
                .help("choose one with `--sheet NAME`, or with `sheet` under `[data]`"));
        }
        let mut table = tables.pop().unwrap_or_default();
        table.notes.extend(hidden.iter().map(|name| format!("hidden sheet {} not read", quoted(name))));
        Ok(table)
    })
}
