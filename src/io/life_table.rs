//! Reads the rows of a table as life data, and says how it read them.

use std::collections::HashMap;

use super::layout::Layout;
use super::mapping::{Field, Mapping};
use super::numbers::{self, Decimal, Mark, is_number, is_open, split_mark};
use super::{Cell, Column, Table, codes, header};
use crate::data::{Conditions, Level, LifeData, Observation};
use crate::error::{Error, Result};
use crate::limits;
use crate::text::{exact, listed, quoted};

/// How a table was understood.
#[derive(Debug, Clone, Default)]
pub struct Reading {
    pub notes: Vec<String>,
    /// About columns that were left out and perhaps should not have been.
    pub warnings: Vec<String>,
}

struct Reader<'a> {
    layout: Layout<'a>,
    decimal: Decimal,
    /// For each row, whether it is a failure.
    failed: Option<Vec<bool>>,
    time: Option<usize>,
    lower: Option<usize>,
    upper: Option<usize>,
}

impl Layout<'_> {
    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        self.table.columns[column].get(row)
    }

    fn place(&self, row: usize, column: usize) -> String {
        format!("row {}, column {}", self.table.lines[row], self.name(column))
    }

    fn fault(&self, row: usize, column: usize, what: &str) -> Error {
        let cell = self.cell(row, column);
        Error::input(if cell.is_blank() {
            "the cell is empty".into()
        } else {
            format!("{} {what}", quoted(&cell.text()))
        })
        .at(self.place(row, column))
    }

    fn rows(&self) -> std::ops::Range<usize> {
        self.header.first_row..self.table.rows()
    }

    fn convention(&self) -> Result<Decimal> {
        let fields = [Field::Time, Field::Lower, Field::Upper, Field::Entry, Field::Count, Field::Removed];
        let columns = fields.iter().filter_map(|field| self.column(*field)).chain(self.covariates.iter().copied());
        let cells = columns.flat_map(|column| self.rows().map(move |row| ((row, column), self.cell(row, column))));
        numbers::convention(cells, self.table.separator).map_err(|(row, column)| {
            self.fault(row, column, "could have a decimal mark or a thousands separator")
                .help("say which mark is decimal, with `--decimal point` or `--decimal comma`")
        })
    }

    fn states(&self, mapping: &Mapping, notes: &mut Vec<String>) -> Result<Option<Vec<bool>>> {
        const MOST_CODES: usize = 200;
        let Some((sense, column)) = self.state() else { return Ok(None) };
        let (mut seen, mut indices): (Vec<(Cell, usize)>, Vec<u8>) = (Vec::new(), Vec::new());
        for row in self.rows() {
            let cell = self.cell(row, column);
            indices.push(seen.iter().position(|(known, _)| *known == cell).unwrap_or_else(|| {
                seen.push((cell, row));
                seen.len() - 1
            }) as u8);
            if seen.len() > MOST_CODES {
                return Err(Error::input("it has too many different values to be a state")
                    .help("pass `--ignore COLUMN`")
                    .at(format!("column {}", self.name(column))));
            }
        }
        let codes: Vec<String> = seen.iter().map(|(cell, _)| codes::code(*cell)).collect();
        let meanings = codes::meanings(&codes, sense, mapping.failure_code.as_deref()).map_err(|(code, error)| {
            error.at(code.map_or(format!("column {}", self.name(column)), |code| self.place(seen[code].1, column)))
        })?;
        let values = |fails: bool| {
            listed(
                &seen
                    .iter()
                    .zip(&meanings)
                    .filter(|(_, meaning)| **meaning == fails)
                    .map(|((cell, _), _)| cell.text())
                    .take(6)
                    .collect::<Vec<_>>(),
            )
        };
        notes.push(match (values(true), values(false)) {
            (failures, running) if failures.is_empty() => {
                format!("{} {running} read as still running", self.name(column))
            }
            (failures, running) if running.is_empty() || seen.len() == 2 => {
                format!("{} {failures} read as a failure", self.name(column))
            }
            (failures, running) => {
                format!("{} {failures} read as a failure, and {running} as still running", self.name(column))
            }
        });
        Ok(Some(indices.iter().map(|index| meanings[usize::from(*index)]).collect()))
    }

    /// A line of totals would otherwise pass for one more unit.
    fn check_footer(&self) -> Result<()> {
        for row in self.rows().rev().take(6) {
            let is_total = |cell: Cell| {
                ["total", "totals", "sum", "mean", "average", "median", "grand total"]
                    .contains(&header::plain(&cell.text()).as_str())
            };
            if let Some(column) =
                self.table.row(row).position(is_total).filter(|column| !self.covariates.contains(column))
            {
                return Err(self.fault(row, column, "marks a summary, not a unit").help("delete the row"));
            }
        }
        Ok(())
    }
}

impl Reader<'_> {
    #[inline]
    fn marked(&self, row: usize, column: usize) -> Result<(f64, Mark)> {
        let (number, mark) = match self.layout.cell(row, column) {
            Cell::Number(number) => (Some(number).filter(|number| number.is_finite()), Mark::None),
            Cell::Text(text) => {
                let (text, mark) = split_mark(text);
                (self.decimal.parse(text), mark)
            }
        };
        let not_number = || match self.layout.cell(row, column) {
            cell if is_number(cell) && !is_open(cell) => {
                self.layout.fault(row, column, "does not use the decimal mark of the other numbers")
            }
            _ => self.layout.fault(row, column, "is not a number"),
        };
        Ok((number.ok_or_else(not_number)?, mark))
    }

    fn number(&self, row: usize, column: usize) -> Result<f64> {
        match self.marked(row, column)? {
            (number, Mark::None) => Ok(number),
            _ => Err(self.layout.fault(row, column, "has a mark that belongs only in the time column")),
        }
    }

    fn not_negative(&self, row: usize, column: usize, time: f64) -> Result<f64> {
        if time < 0.0 { Err(self.layout.fault(row, column, "is a negative time")) } else { Ok(time) }
    }

    /// `None` for an open end.
    fn bound(&self, row: usize, column: Option<usize>) -> Result<Option<f64>> {
        let column = column.filter(|column| !is_open(self.layout.cell(row, *column)));
        column.map(|column| self.not_negative(row, column, self.number(row, column)?)).transpose()
    }

    fn whole(&self, row: usize, column: usize) -> Result<f64> {
        match self.number(row, column)? {
            count if count < 0.0 || count.fract() != 0.0 => {
                Err(self.layout.fault(row, column, "is not a whole number of units"))
            }
            count if count > limits::UNITS as f64 => {
                Err(self.layout.fault(row, column, &format!("is more than the limit of {} units", limits::UNITS)))
            }
            count => Ok(count),
        }
    }

    fn ends(&self, row: usize) -> Result<(f64, f64)> {
        let layout = &self.layout;
        let failed = self.failed.as_ref().map(|failed| failed[row - layout.header.first_row]);
        let (column, lower, upper) = match (self.time, self.upper) {
            (Some(column), _) => {
                let (time, mark) = self.marked(row, column)?;
                match (self.not_negative(row, column, time)?, mark) {
                    (_, Mark::Before) => (column, 0.0, time),
                    _ if mark == Mark::Running || failed == Some(false) => (column, time, f64::INFINITY),
                    _ => (column, self.bound(row, self.lower)?.unwrap_or(time), time),
                }
            }
            (None, upper) => match (upper.unwrap_or(0), self.bound(row, self.lower)?, self.bound(row, upper)?) {
                (column, None, None) => {
                    return Err(Error::input("both ends of the interval are open")
                        .help("delete the row")
                        .at(layout.place(row, column)));
                }
                (column, Some(lower), Some(upper)) if lower == upper && failed == Some(false) => {
                    (column, lower, f64::INFINITY)
                }
                (column, lower, upper) => (column, lower.unwrap_or(0.0), upper.unwrap_or(f64::INFINITY)),
            },
        };
        if lower > upper {
            return Err(layout.fault(row, column, &format!("is below the interval's lower end, {}", exact(lower))));
        }
        if failed.is_some_and(|failed| failed != upper.is_finite()) {
            return Err(Error::input("the time and the state disagree on whether the unit failed")
                .at(layout.place(row, column)));
        }
        Ok((lower, upper))
    }

    /// A covariate is a category if most of its cells are not numbers. Letter case does not tell its levels apart.
    fn conditions(&self, names: &[String]) -> Result<(Conditions, Vec<u32>)> {
        let layout = &self.layout;
        let numeric = |column: &usize| {
            2 * layout.rows().take(1000).filter(|row| is_number(layout.cell(*row, *column))).count()
                > layout.rows().take(1000).len()
        };
        let numeric: Vec<bool> = layout.covariates.iter().map(numeric).collect();
        let (mut conditions, mut indices) = (Conditions { names: names.to_vec(), rows: Vec::new() }, Vec::new());
        let mut spellings: HashMap<(usize, String), String> = HashMap::new();
        for row in layout.rows().filter(|_| !names.is_empty()) {
            let mut level = |(&column, &numeric): (&usize, &bool)| match layout.cell(row, column) {
                _ if numeric => self.number(row, column).map(Level::Number),
                cell if cell.is_blank() || cell == Cell::Text("NA") => {
                    Err(layout.fault(row, column, "is a missing value"))
                }
                cell => Ok(Level::Label(
                    spellings.entry((column, cell.text().to_lowercase())).or_insert_with(|| cell.text().into()).clone(),
                )),
            };
            let levels: Vec<Level> = layout.covariates.iter().zip(&numeric).map(&mut level).collect::<Result<_>>()?;
            if conditions.rows.last() != Some(&levels) {
                conditions.rows.push(levels);
            }
            indices.push(conditions.rows.len() as u32 - 1);
        }
        Ok((conditions, indices))
    }

    fn life_data(&self, mapping: &Mapping) -> Result<LifeData> {
        let layout = &self.layout;
        let (conditions, indices) = self.conditions(&mapping.covariates)?;
        let [count, removed, entry, group] =
            [Field::Count, Field::Removed, Field::Entry, Field::GroupSize].map(|field| layout.column(field));
        let (mut rows, mut stages, mut group_size) = (Vec::with_capacity(layout.rows().len()), Vec::new(), None);
        for (index, row) in layout.rows().enumerate() {
            let (lower, upper) = self.ends(row)?;
            let count = count.map_or(Ok(1.0), |column| self.whole(row, column))?;
            let entered = self.bound(row, entry)?.unwrap_or(0.0);
            if entered > lower && (lower > 0.0 || entered >= upper || upper.is_infinite()) {
                return Err(layout.fault(row, entry.unwrap_or(0), "is an entry later than the unit's own time"));
            }
            let observation = Observation {
                lower,
                upper,
                entry: entered,
                count,
                condition: indices.get(index).copied().unwrap_or(0),
                line: layout.table.lines[row],
            };
            rows.push(observation);
            if let Some(column) = removed {
                let removed = if layout.cell(row, column).is_blank() { 0.0 } else { self.whole(row, column)? };
                rows.push(Observation {
                    lower: if upper.is_finite() { upper } else { lower },
                    upper: f64::INFINITY,
                    count: removed,
                    ..observation
                });
                stages.push((observation.is_exact() && count == 1.0).then_some((lower, removed as u64)));
            }
            if let Some(column) = group {
                let size = self.whole(row, column)? as u64;
                if size == 0 || *group_size.get_or_insert(size) != size {
                    return Err(layout.fault(
                        row,
                        column,
                        "cannot be the group size, which is positive and the same in every row",
                    ));
                }
            }
        }
        let mut stages: Option<Vec<(f64, u64)>> =
            stages.into_iter().collect::<Option<_>>().filter(|_| removed.is_some() && indices.is_empty());
        stages.iter_mut().for_each(|stages| stages.sort_by(|a, b| a.0.total_cmp(&b.0)));
        let place = ("row ".into(), format!(", column {}", layout.name(self.time.or(self.upper).unwrap_or(0))));
        Ok(LifeData {
            removals: stages.map(|stages| stages.iter().map(|stage| stage.1).collect()),
            group_size,
            place,
            ..LifeData::new(rows, conditions)?
        })
    }
}

/// Times in one line, or wrapped over several with a separator after each, as one column.
fn as_list(table: &Table, first_row: usize, mapping: &Mapping) -> Option<Table> {
    let cells = || {
        (first_row..table.rows())
            .flat_map(|row| table.row(row).map(move |cell| (row, cell)))
            .filter(|(_, cell)| !cell.is_blank())
    };
    let wrapped = table.columns.len() > 4
        && cells().all(|(_, cell)| is_number(cell))
        && table
            .columns
            .iter()
            .all(|column| (first_row..table.rows()).any(|row| !["0", "1"].contains(&&*column.get(row).text())));
    let ragged = table.rows() > first_row && table.row(table.rows() - 1).any(|cell| cell.is_blank());
    let listed = first_row == 0
        && mapping.columns.is_empty()
        && table.columns.len() > 2
        && (table.rows() == 1 || (wrapped && ragged));
    listed.then(|| Table {
        lines: [0].into_iter().chain(cells().map(|(row, _)| table.lines[row])).collect(),
        separator: table.separator,
        ..Table::of_columns(vec![Column::named("time", cells().map(|(_, cell)| cell))])
    })
}

pub fn interpret(table: &Table, mapping: &Mapping) -> Result<(LifeData, Reading)> {
    let header = header::find(table, mapping)?;
    if header.first_row >= table.rows() || !(header.first_row..table.rows()).any(|row| table.row(row).any(is_number)) {
        return Err(Error::input("there are no times in it")
            .help("give one row for each unit, under a header such as `time,failed`"));
    }
    if let Some(list) = as_list(table, header.first_row, mapping) {
        return interpret(&list, mapping);
    }
    let layout = Layout::new(table, header, mapping)?;
    layout.check_footer()?;
    let mut notes: Vec<String> = table.sheet.iter().map(|sheet| format!("sheet {}", quoted(sheet))).collect();
    let fields = [
        (Field::Time, "times"),
        (Field::Lower, "lower ends"),
        (Field::Upper, "upper ends"),
        (Field::Count, "counts"),
        (Field::Removed, "removals"),
        (Field::Entry, "entry times"),
    ];
    let sources: Vec<String> = fields
        .iter()
        .filter_map(|(field, what)| Some(format!("{what} from column {}", layout.name(layout.column(*field)?))))
        .collect();
    notes.push(listed(&sources));
    let decimal = mapping.decimal.map_or_else(|| layout.convention(), Ok)?;
    let failed = layout.states(mapping, &mut notes)?;
    notes.extend((decimal == Decimal::Comma).then(|| "commas read as decimal marks".into()));
    let unused: Vec<String> = layout.unused.iter().take(8).map(|(column, _)| layout.name(*column)).collect();
    notes.extend(
        (!unused.is_empty())
            .then(|| format!("{} {} not used", if unused.len() == 1 { "column" } else { "columns" }, listed(&unused))),
    );
    let warnings = layout.unused.iter().filter_map(|(_, warning)| warning.clone()).collect();
    let [time, lower, upper] = [Field::Time, Field::Lower, Field::Upper].map(|field| layout.column(field));
    Ok((Reader { layout, decimal, failed, time, lower, upper }.life_data(mapping)?, Reading { notes, warnings }))
}
