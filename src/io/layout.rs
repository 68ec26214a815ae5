//! Decides which column is which, and refuses a table that could be read in two ways.

use super::codes::{self, Sense};
use super::header::{Header, plain, recognise, same_name};
use super::numbers::{is_number, is_open};
use super::{Cell, Table};
use crate::error::{Error, Result, nearest};
use crate::text::{listed, quoted};

use super::mapping::{Field, Mapping};

pub struct Layout<'a> {
    pub table: &'a Table,
    pub header: Header,
    fields: Vec<(Field, usize)>,
    pub covariates: Vec<usize>,
    /// The columns that were not used, each with a warning if it looks as if it should have been.
    pub unused: Vec<(usize, Option<String>)>,
}

impl<'a> Layout<'a> {
    pub fn new(table: &'a Table, header: Header, mapping: &Mapping) -> Result<Self> {
        let mut layout = Self { table, header, fields: Vec::new(), covariates: Vec::new(), unused: Vec::new() };
        for (field, name) in &mapping.columns {
            let column = layout.locate(name).map_err(|error| error.key(format!("data.{}", field.key())))?;
            if layout.fields.iter().any(|(other, taken)| *taken == column || other.is(*field)) {
                return Err(Error::input("this clashes with another of the keys that name columns")
                    .key(format!("data.{}", field.key())));
            }
            // Calling a column such as `censored` the failure column does not say which of its values fails.
            let contrary =
                *field == Field::State(Sense::OneFails) && plain(&layout.header.names[column]).starts_with("cens");
            layout.fields.push((if contrary { Field::State(Sense::Unknown) } else { *field }, column));
        }
        layout.covariates = mapping
            .covariates
            .iter()
            .map(|name| layout.locate(name))
            .collect::<Result<_>>()
            .map_err(|error| error.key("model.covariates"))?;
        let ignored: Vec<usize> = mapping
            .ignore
            .iter()
            .map(|name| layout.locate(name))
            .collect::<Result<_>>()
            .map_err(|error| error.key("data.ignore"))?;
        let is_free = |layout: &Self, column: usize| {
            !ignored.contains(&column)
                && !layout.covariates.contains(&column)
                && layout.fields.iter().all(|(_, taken)| *taken != column)
        };
        let free = |layout: &Self| {
            (0..table.columns.len())
                .filter(|column| {
                    is_free(layout, *column)
                        && (layout.cells(*column).any(|cell| !cell.is_blank())
                            || recognise(&layout.header.names[*column]).is_some())
                })
                .collect::<Vec<_>>()
        };
        layout.assign_named(&free(&layout))?;
        layout.assign_unnamed(&free(&layout), mapping)?;
        layout.settle_times(mapping)?;
        layout.unused =
            free(&layout).into_iter().map(|column| Ok((column, layout.suspicion(column)?))).collect::<Result<_>>()?;
        if mapping.failure_code.is_some() && layout.state().is_none() {
            return Err(Error::input("a failure code is given, but no column holds the state")
                .help("name it with `--failed COLUMN`")
                .key("data.failure_code"));
        }
        Ok(layout)
    }

    pub fn column(&self, field: Field) -> Option<usize> {
        self.fields.iter().find(|(known, _)| known.is(field)).map(|(_, column)| *column)
    }

    pub fn state(&self) -> Option<(Sense, usize)> {
        self.fields
            .iter()
            .find_map(|(field, column)| if let Field::State(sense) = field { Some((*sense, *column)) } else { None })
    }

    /// The column as a message names it.
    pub fn name(&self, column: usize) -> String {
        if self.header.names[column].is_empty() { (column + 1).to_string() } else { quoted(&self.header.names[column]) }
    }

    fn cells(&self, column: usize) -> impl Iterator<Item = Cell<'a>> + use<'a> {
        let table = self.table;
        (self.header.first_row..table.rows()).map(move |row| table.columns[column].get(row))
    }

    /// Its distinct values, if they are few.
    fn codes(&self, column: usize) -> Option<Vec<String>> {
        let mut seen: Vec<Cell> = Vec::new();
        for cell in self.cells(column) {
            if !seen.contains(&cell) {
                seen.push(cell);
                (seen.len() <= 12).then_some(())?;
            }
        }
        Some(seen.into_iter().map(codes::code).collect())
    }

    fn is_numeric(&self, column: usize) -> bool {
        let filled: Vec<Cell> = self.cells(column).filter(|cell| !is_open(*cell)).take(100).collect();
        2 * filled.iter().filter(|cell| is_number(**cell)).count() >= filled.len()
    }

    /// Whether it numbers the rows.
    fn is_index(&self, column: usize) -> bool {
        let counts_from =
            |first: usize| self.cells(column).zip(first..).all(|(cell, number)| cell.text() == number.to_string());
        self.cells(column).nth(2).is_some() && (counts_from(0) || counts_from(1))
    }

    /// By its name, or by its number from 1.
    fn locate(&self, name: &str) -> Result<usize> {
        let names = &self.header.names;
        let matching = |same: &dyn Fn(&str) -> bool| {
            Some((0..names.len()).filter(|column| same(&names[*column])).collect::<Vec<_>>())
                .filter(|found| !found.is_empty())
        };
        let found = matching(&|known| known == name)
            .or_else(|| matching(&|known| same_name(known, name)))
            .or_else(|| matching(&|known| !known.is_empty() && plain(known) == plain(name)));
        match (found.as_deref(), name.trim().parse::<usize>()) {
            (Some(&[column]), _) => Ok(column),
            (Some(_), _) => Err(Error::input(format!("several columns are called {}", quoted(name)))
                .help("rename one, or give the column's number")),
            (_, Ok(number)) if (1..=names.len()).contains(&number) => Ok(number - 1),
            _ => Err(Error::input(format!("there is no column {}", quoted(name)))
                .help(nearest(name, names.iter().map(String::as_str).filter(|name| !name.is_empty())))),
        }
    }

    fn either(&self, columns: &[usize], what: &str, flag: &str) -> Error {
        let names: Vec<String> = columns.iter().take(6).map(|column| self.name(*column)).collect();
        Error::input(format!("columns {} could each be {what}", listed(&names)))
            .help(format!("choose one with `--{flag} COLUMN`, or with `{flag}` under `[data]`"))
    }

    fn assign_named(&mut self, free: &[usize]) -> Result<()> {
        let plausible = |column: usize, field: Field, sure: bool| match field {
            Field::State(_) => {
                sure || self.codes(column).is_some_and(|codes| {
                    codes.iter().all(|code| codes::word(code).is_some() || ["0", "1", "-1"].contains(&code.as_str()))
                })
            }
            Field::Time if sure => true,
            // Dates under `start` and `end` are not ages.
            Field::Lower | Field::Upper | Field::Entry => {
                self.is_numeric(column)
                    || (sure
                        && self.column(Field::Time).is_none()
                        && !free.iter().any(|other| super::header::is_time_name(&self.header.names[*other])))
            }
            _ => {
                sure || (self.is_numeric(column)
                    && (field == Field::Removed || !self.is_index(column) || free.len() == 1))
            }
        };
        let named = free
            .iter()
            .filter_map(|&column| recognise(&self.header.names[column]).map(|(field, sure)| (field, sure, column)));
        let mut named: Vec<(Field, bool, usize)> = named
            .filter(|&(field, sure, column)| plausible(column, field, sure) && self.column(field).is_none())
            .collect();
        named.sort_by_key(|(_, sure, _)| !sure);
        let has_time = self.column(Field::Time).is_some() || named.iter().any(|(field, ..)| *field == Field::Time);
        for &(field, sure, column) in &named {
            if self.column(field).is_some() || (!sure && has_time && matches!(field, Field::Lower | Field::Upper)) {
                continue;
            }
            let rivals: Vec<usize> =
                named.iter().filter(|other| other.0.is(field) && other.1 == sure).map(|other| other.2).collect();
            if rivals.len() > 1 && !self.states_agree(&named, &rivals) {
                return Err(self.either(&rivals, &format!("`{}`", field.key()), field.key()));
            }
            let bounded = [Field::Lower, Field::Upper].iter().all(|bound| self.column(*bound).is_some());
            if !(field == Field::Time && bounded && !sure) {
                self.fields.push((field, column));
            }
        }
        Ok(())
    }

    /// Whether several state columns, such as `failed` and `censored`, tell the same story.
    fn states_agree(&self, named: &[(Field, bool, usize)], columns: &[usize]) -> bool {
        let story = |column: &usize| {
            let (Field::State(sense), ..) = named.iter().find(|named| named.2 == *column)? else { return None };
            let codes = self.codes(*column)?;
            let meanings = codes::meanings(&codes, *sense, None).ok()?;
            self.cells(*column)
                .map(|cell| Some(meanings[codes.iter().position(|code| *code == codes::code(cell))?]))
                .collect::<Option<Vec<bool>>>()
        };
        story(&columns[0]).is_some_and(|first| columns[1..].iter().all(|column| story(column).as_ref() == Some(&first)))
    }

    /// Words such as "failed" and "suspended" say what they mean under any name, and a lone column of numbers is the time.
    fn assign_unnamed(&mut self, free: &[usize], mapping: &Mapping) -> Result<()> {
        if self.state().is_none() {
            let coded = |codes: &[String]| {
                mapping
                    .failure_code
                    .as_ref()
                    .is_some_and(|failure| codes.contains(&codes::code(Cell::Text(failure))) && codes.len() <= 2)
            };
            let worded = |codes: &[String]| {
                codes.iter().all(|code| codes::word(code).is_some())
                    && (codes.len() > 1 || codes.iter().any(|code| code.len() > 2))
            };
            let states: Vec<usize> = free
                .iter()
                .copied()
                .filter(|column| self.codes(*column).is_some_and(|codes| worded(&codes) || coded(&codes)))
                .collect();
            match states[..] {
                [] => {}
                [column] => self.fields.push((Field::State(Sense::Unknown), column)),
                _ => return Err(self.either(&states, "the state", "failed")),
            }
        }
        if [Field::Time, Field::Lower, Field::Upper].iter().all(|field| self.column(*field).is_none()) {
            let mut numeric: Vec<usize> = free
                .iter()
                .copied()
                .filter(|column| self.is_numeric(*column) && self.column(Field::State(Sense::Unknown)) != Some(*column))
                .collect();
            if numeric.len() > 1 && self.header.first_row > 0 {
                numeric.retain(|column| !self.is_index(*column));
            }
            match numeric[..] {
                [] => {
                    return Err(Error::input("no column holds times")
                        .help("call the column `time`, or name it with `--time COLUMN`"));
                }
                [column] => self.fields.push((Field::Time, column)),
                _ if self.header.first_row == 0 => {
                    return Err(Error::input("the table has several columns and no header")
                        .help("add one, such as `time,failed`, or number them: `--time 1 --failed 2`"));
                }
                _ => return Err(self.either(&numeric, "the time", "time")),
            }
        }
        Ok(())
    }

    /// A start beside an end is an interval, but beside a time and a state it may be a late entry.
    fn settle_times(&mut self, mapping: &Mapping) -> Result<()> {
        let stated = |field: Field| mapping.columns.iter().any(|(known, _)| *known == field);
        if stated(Field::Time) != (stated(Field::Lower) || stated(Field::Upper)) {
            let displaced: &[Field] = if stated(Field::Time) { &[Field::Lower, Field::Upper] } else { &[Field::Time] };
            let complete = stated(Field::Time) || self.column(Field::Upper).is_some();
            self.fields.retain(|(field, _)| !complete || !displaced.contains(field));
        }
        let name = |column: usize| plain(&self.header.names[column]);
        let help =
            "for intervals pass `--lower COLUMN --upper COLUMN`; for late entries pass `--entry COLUMN --time COLUMN`";
        let doubt = |a: usize, b: usize| {
            Error::input(format!(
                "columns {} and {} could be an interval, or an entry and an exit",
                self.name(a),
                self.name(b)
            ))
            .help(help)
        };
        match [Field::Time, Field::Lower, Field::Upper].map(|field| self.column(field)) {
            [Some(_), None, None] => {}
            [None, Some(lower), Some(upper)]
                if name(lower).starts_with("start") && self.state().is_some() && !stated(Field::Lower) =>
            {
                return Err(doubt(lower, upper));
            }
            [None, Some(_), Some(_)] => {}
            [Some(_), Some(lower), None] if name(lower).starts_with("last") || stated(Field::Lower) => {}
            // R's Surv(start, stop, event).
            [Some(time), Some(lower), None]
                if name(time) == "stop" && self.state().is_some() && self.column(Field::Entry).is_none() =>
            {
                self.fields
                    .iter_mut()
                    .filter(|(_, column)| *column == lower)
                    .for_each(|(field, _)| *field = Field::Entry);
            }
            [Some(time), Some(lower), None] => return Err(doubt(lower, time)),
            [None, None, Some(upper)] if name(upper).starts_with("end") && !stated(Field::Upper) => {
                self.fields
                    .iter_mut()
                    .filter(|(_, column)| *column == upper)
                    .for_each(|(field, _)| *field = Field::Time);
            }
            [Some(time), _, Some(upper)] => {
                let cause = format!(
                    "there is both a time, {}, and the end of an interval, {}",
                    self.name(time),
                    self.name(upper)
                );
                return Err(
                    Error::input(cause).help("choose with `--time COLUMN`, or with `--lower COLUMN --upper COLUMN`")
                );
            }
            _ => {
                return Err(Error::input("only one end of the intervals has a column")
                    .help("name both with `--lower COLUMN --upper COLUMN`, or a time with `--time COLUMN`"));
            }
        }
        Ok(())
    }

    /// A warning for an unused column that looks like a state, a count or a bound. One that surely is a state is refused.
    fn suspicion(&self, column: usize) -> Result<Option<String>> {
        let (name, shown) = (plain(&self.header.names[column]), self.name(column));
        let hints = |hints: &[&str]| hints.iter().any(|hint| name.contains(hint));
        let codes = self.codes(column).unwrap_or_default();
        let stateless = self.state().is_none() && self.column(Field::Upper).is_none() && !self.is_index(column);
        let binary =
            codes.iter().all(|code| ["-1", "2", ""].contains(&code.as_str()) || codes::truth(code, &codes).is_some());
        let mentions_state = codes.iter().any(|code| codes::word(code) == Some(false) && code.len() > 2);
        let settle = "name it with `--failed COLUMN --failure-code VALUE`, or pass `--ignore COLUMN`";
        if stateless
            && !codes.is_empty()
            && (mentions_state || (hints(&["fail", "cens", "status", "event", "susp", "surviv"]) && binary))
        {
            return Err(Error::input(format!(
                "column {shown} looks like the units' state, but its meaning is not certain"
            ))
            .help(settle));
        }
        let whole = || self.cells(column).all(|cell| codes::code(cell).parse::<u64>().is_ok());
        Ok(
            if stateless
                && !codes.is_empty()
                && (binary
                    || codes.len() == 2
                    || codes.iter().any(|code| codes::word(code).is_some())
                    || hints(&["fail", "cens", "stat", "event", "mode"]))
            {
                Some(format!(
                    "column {shown} could be the units' state, but was not used, so every time counts as a failure; {settle}"
                ))
            } else if self.column(Field::Count).is_none()
                && !self.is_index(column)
                && !hints(&["serial", "part", "id"])
                && whole()
                && (hints(&[
                    "count", "freq", "qty", "quant", "num", "no of", "weight", "units", "items", "amount", "mult",
                    "repl", "fail", "size", "anzahl",
                ]) || name == "w"
                    || name.starts_with("n ")
                    || name.is_empty() && column > 0)
            {
                Some(format!(
                    "column {shown} could be a count of units, but was not used; name it with `--count COLUMN`, or pass `--ignore COLUMN`"
                ))
            } else if hints(&["trunc", "entry", "remov", "withdr"]) && self.is_numeric(column) {
                Some(format!(
                    "column {shown} could hold late entries or removals, but was not used; name it with `--entry COLUMN` or `--removed COLUMN`, or pass `--ignore COLUMN`"
                ))
            } else {
                None
            },
        )
    }
}
