//! A warranty triangle: a row for each period of shipment, and a column of returns for each later period.

use base::error::{Error, Result};
use life::data::{Conditions, LifeData, Observation};
use tables::dates::{month_named, readings};
use tables::numbers::is_open;
use tables::units::unit;

use super::doubts::is_total;
use super::layout::Layout;
use super::mapping::Mapping;
use super::names::{mentions, plain};
use super::reader::{Reader, Reading};

/// The column of units shipped, if the table is a triangle.
pub fn shipments(layout: &Layout, mapping: &Mapping) -> Option<usize> {
    let is_shipped = |column: &usize| {
        let name = &layout.header.names[*column];
        mentions(name, "shipped|shipment|sold|sales")
            && !mentions(name, "date|month|period")
            && layout.is_numeric(*column)
            && !layout.is_dated(*column)
    };
    let shipped = (0..layout.table.columns.len()).find(is_shipped).filter(|_| mapping.columns.is_empty())?;
    let returns = shipped + 1..layout.table.columns.len();
    let names_a_field =
        |column: usize| super::names::recognise(&layout.header.names[column]).is_some_and(|known| known.1);
    (!returns.is_empty() && returns.clone().all(|column| layout.is_numeric(column) && !names_a_field(column)))
        .then_some(shipped)
}

/// A period by its place in the calendar, where its label gives one: the month, or else the number in it.
fn period(label: &str) -> Option<(i32, bool)> {
    if let [Some(first), Some(second)] = readings(label)
        && first == second
    {
        return tables::dates::date_of(first).filter(|date| date.day() == 1).map(|date| (date.month().into(), true));
    }
    let words = plain(label);
    let numbered = label
        .split_once(['-', '/'])
        .filter(|(year, _)| year.len() == 4)
        .and_then(|(_, month)| month.parse().ok())
        .filter(|month| (1..=12).contains(month));
    let month = words.split(' ').find_map(month_named).map(i32::from).or(numbered);
    month
        .map(|month| (month, true))
        .or_else(|| Some((label.trim_start_matches(|letter: char| !letter.is_ascii_digit()).parse().ok()?, false)))
}

/// Refuses labels which show that a column is not the period after its row's, or that a period is missing.
fn check_periods(layout: &Layout, shipped: usize, returns: &[usize]) -> Result<()> {
    let follows = |a: Option<(i32, bool)>, b: Option<(i32, bool)>| match a.zip(b) {
        Some(((a, true), (b, true))) => a % 12 + 1 == b,
        Some(((a, false), (b, false))) => a.checked_add(1) == Some(b),
        _ => true,
    };
    let of_column = |index: usize| period(&layout.header.names[returns[index]]);
    let help = "a triangle has a row for each period, oldest first, and its first column of returns is the period after the first shipment";
    if let Some(index) = (1..returns.len()).find(|index| !follows(of_column(index - 1), of_column(*index))) {
        return Err(Error::input("this period does not follow the one before it")
            .help(help)
            .at(format!("column {}", layout.name(returns[index]))));
    }
    for (index, row) in layout.rows().enumerate().take(returns.len()).filter(|_| shipped > 0) {
        if !follows(period(&layout.cell(row, shipped - 1).text()), of_column(index)) {
            return Err(layout
                .fault(row, shipped - 1, &format!("is not the period before {}", layout.name(returns[index])))
                .help(help));
        }
    }
    Ok(())
}

/// A return in the k-th period after shipment failed between the ages k - 1 and k.
pub fn read(layout: Layout, shipped: usize, mapping: &Mapping, reading: &mut Reading) -> Result<LifeData> {
    let returns: Vec<usize> =
        (shipped + 1..layout.table.columns.len()).filter(|column| !is_total(&layout.header.names[*column])).collect();
    let last =
        layout.header.names[*returns.last().ok_or_else(|| Error::input("there is no column of returns"))?].clone();
    check_periods(&layout, shipped, &returns)?;
    let reader = Reader::new(layout, &[&[shipped], &returns[..]].concat(), mapping)?;
    let (layout, mut rows) = (&reader.layout, Vec::new());
    for (index, row) in layout.rows().enumerate() {
        let (mut left, line) = (reader.whole(row, shipped)?, layout.table.lines[row]);
        for (place, &column) in returns.iter().enumerate() {
            let cell = layout.cell(row, column);
            let count = if is_open(cell) && !cell.is_error() { 0.0 } else { reader.whole(row, column)? };
            left -= count;
            if count > 0.0 && (place < index || left < 0.0) {
                return Err(layout.fault(
                    row,
                    column,
                    if left < 0.0 {
                        "makes more returns than units shipped"
                    } else {
                        "is a return from before the period after its shipment"
                    },
                ));
            }
            let age = place.saturating_sub(index) as f64;
            rows.push(Observation { line, ..Observation::between(age, age + 1.0, count) });
        }
        rows.push(Observation {
            line,
            ..Observation::between(returns.len().saturating_sub(index) as f64, f64::INFINITY, left)
        });
    }
    let is_monthly = period(&last).is_some_and(|period| period.1);
    let named_unit = layout.header.names[..shipped].iter().find_map(|name| unit(&plain(name)));
    reading.time_unit = Some(if is_monthly { "months" } else { named_unit.unwrap_or("periods") }.into());
    reading.notes.push(format!(
        "read as a warranty triangle, with shipments from column {} and returns up to `{last}`",
        layout.name(shipped)
    ));
    reading.as_of = is_monthly.then_some(last);
    LifeData::new(rows, Conditions::default())
}
