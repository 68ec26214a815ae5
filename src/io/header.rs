//! Finds the header among title rows, and knows the names that other programs give their columns.

use super::codes::Sense;
use super::mapping::{Field, Mapping};
use super::numbers::is_number;
use super::{Cell, Table};
use crate::error::{Error, Result};

/// Rows that are searched for the header.
const SEARCHED: usize = 200;

const UNITS: [&str; 31] = [
    "h",
    "hr",
    "hrs",
    "hour",
    "hours",
    "s",
    "sec",
    "seconds",
    "min",
    "minutes",
    "d",
    "day",
    "days",
    "week",
    "weeks",
    "month",
    "months",
    "y",
    "yr",
    "year",
    "years",
    "cycle",
    "cycles",
    "kcycles",
    "km",
    "kilometers",
    "kilometres",
    "mi",
    "miles",
    "revolutions",
    "ms",
];

/// Each field's names. A name of the second kind is common enough to mean something else, and yields to the first.
const NAMES: [(Field, &str, &str); 11] = [
    (
        Field::Time,
        "time|times|duration|durations|lifetime|lifetimes|time to failure|time to f or s|time to event|time failed|ttf|failure time|failure times|survival time|futime|state end time|life time",
        "t|x|xi|x i|life|age|runtime|run time|operating time|operating|test time|distance|mileage|exit|stop|hours to failure|cycles to failure",
    ),
    (
        Field::Lower,
        "lower|left|start|last inspected|last inspection|lower bound|lower limit|start time|interval start|lower time|left time",
        "from|lo|low|l|xl",
    ),
    (
        Field::Upper,
        "upper|right|end|upper bound|upper limit|end time|interval end|upper time|right time",
        "to|hi|high|u|xr",
    ),
    (Field::Entry, "entry|entry time|entry age|enter|truncation|truncation time|left truncation|delayed entry", "tl"),
    (
        Field::Count,
        "count|counts|frequency|freq|quantity|qty|number in state|number of units|number in group",
        "n|number|num|units",
    ),
    (Field::Removed, "removed|removals|removal|withdrawn|withdrawals", "r|ri|r i"),
    (Field::GroupSize, "group size", ""),
    (
        Field::State(Sense::OneFails),
        "failed|event|status|fail|failure|is failed|is failure|has failed|event observed|observed|dead|death|died|delta",
        "",
    ),
    (Field::State(Sense::OneCensored), "censored|is censored|right censored|suspended|suspension|is suspended", ""),
    (
        Field::State(Sense::Unknown),
        "censor|cens|censoring|censor code|censoring indicator|state f or s|f or s|f s|f c|f or c|state",
        "",
    ),
    (Field::State(Sense::Unknown), "", "category|type|outcome|result|code|indicator|c|d"),
];

/// In lower case, with single spaces between the words, and without what is in brackets.
pub fn plain(name: &str) -> String {
    let (mut depth, mut spaced, mut previous) = (0, String::new(), ' ');
    for letter in name.chars() {
        depth += i32::from(matches!(letter, '(' | '['));
        if letter.is_uppercase() && previous.is_lowercase() {
            spaced.push(' ');
        }
        spaced.push(if depth == 0 && letter.is_alphanumeric() { letter } else { ' ' });
        depth -= i32::from(matches!(letter, ')' | ']') && depth > 0);
        previous = letter;
    }
    spaced.to_lowercase().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The field that a name stands for, and whether it surely does.
pub fn recognise(name: &str) -> Option<(Field, bool)> {
    let lookup = |name: &str| {
        let among = |names: &str| {
            !name.is_empty() && names.split('|').any(|known| known.replace(' ', "") == name.replace(' ', ""))
        };
        NAMES.iter().find_map(|(field, sure, likely)| (among(sure) || among(likely)).then(|| (*field, among(sure))))
    };
    let name = plain(name);
    let without_unit = name
        .rsplit_once(' ')
        .filter(|(_, unit)| UNITS.contains(unit))
        .map(|(rest, _)| rest.strip_suffix(" in").unwrap_or(rest));
    let timed = without_unit
        .and_then(lookup)
        .filter(|(field, _)| matches!(field, Field::Time | Field::Lower | Field::Upper | Field::Entry));
    lookup(&name).or(timed).or((name.len() > 1 && UNITS.contains(&name.as_str())).then_some((Field::Time, false)))
}

pub fn is_time_name(name: &str) -> bool {
    matches!(recognise(name), Some((Field::Time, _)))
}

pub fn same_name(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
}

pub struct Header {
    /// Empty for a column with no name.
    pub names: Vec<String>,
    pub first_row: usize,
}

/// How well a row would do as the header. 0 if it names no time.
pub fn score(table: &Table, row: usize, mapping: &Mapping) -> usize {
    let field = |cell: Cell| {
        let mapped = mapping.columns.iter().find(|(_, name)| !is_number(cell) && same_name(name, &cell.text()));
        mapped.map(|(field, _)| *field).or(recognise(&cell.text()).map(|(field, _)| field))
    };
    let fields: Vec<Field> = table.row(row).filter_map(field).collect();
    let timed = fields.iter().any(|field| matches!(field, Field::Time | Field::Lower | Field::Upper));
    if timed && (fields.len() > 1 || !table.row(row).any(is_number)) { fields.len() } else { 0 }
}

pub fn best_row(table: &Table, mapping: &Mapping) -> Option<usize> {
    let scored = (0..table.rows().min(SEARCHED))
        .map(|row| (score(table, row, mapping), table.row(row).filter(|cell| !cell.is_blank()).count(), row));
    // Of equal rows the first wins, so that a header repeated further down is an error and hides no rows.
    let leads_to_numbers = |row: usize| {
        (row + 1..table.rows().min(row + 3)).any(|below| table.row(below).any(is_number)) || row + 1 == table.rows()
    };
    scored
        .filter(|(score, _, row)| *score > 0 && leads_to_numbers(*row))
        .min_by_key(|&(score, width, row)| (usize::MAX - score, usize::MAX - width, row))
        .map(|best| best.2)
}

pub fn find(table: &Table, mapping: &Mapping) -> Result<Header> {
    let width = |row: usize| {
        table.row(row).enumerate().filter(|(_, cell)| !cell.is_blank()).last().map_or(0, |(index, _)| index + 1)
    };
    let unrecognised = || {
        // The last row of words, as wide as the data, before the numbers start for good.
        let first = (0..table.rows().min(SEARCHED)).find(|row| {
            table.row(*row).any(is_number) && (row + 1 == table.rows() || table.row(row + 1).any(is_number))
        })?;
        first.checked_sub(1).filter(|above| {
            !table.row(*above).any(|cell| cell.text().starts_with(|letter: char| letter.is_ascii_digit()))
        })
    };
    let Some(row) = (if table.named { Some(0) } else { best_row(table, mapping).or_else(unrecognised) }) else {
        return Ok(Header { names: vec![String::new(); table.columns.len()], first_row: 0 });
    };
    let mut names: Vec<String> = table.row(row).map(|cell| cell.text().into_owned()).collect();
    let is_unit = |cell: Cell| {
        cell.is_blank()
            || cell.text().starts_with(['(', '[', '-']) && !is_number(cell)
            || UNITS.contains(&plain(&cell.text()).as_str())
    };
    let has_units = !table.named
        && row + 1 < table.rows()
        && !table.row(row + 1).any(is_number)
        && table.row(row + 1).zip(&names).any(|(cell, name)| is_time_name(name) && !cell.is_blank() && is_unit(cell));
    let first_row = row + 1 + usize::from(has_units);
    let named = width(row);
    if table.separator.is_some() && named < names.len() {
        let data = || first_row..table.rows();
        let label = |row: usize| table.columns[0].get(row).text().parse::<u64>().ok();
        let counts_up = data().skip(1).all(|row| {
            label(row)
                .zip(label(row - 1))
                .is_some_and(|(this, above)| this == above + 1 || (table.separator == Some(' ') && this > above))
        });
        // R writes row names with no name above them.
        if named + 1 == names.len()
            && data().all(|row| width(row) == names.len())
            && (counts_up || data().all(|row| !is_number(table.columns[0].get(row))))
        {
            names.rotate_right(1);
        } else if let Some(long) = data().find(|row| {
            table.row(*row).skip(named).any(is_number)
                || (table.separator == Some(',')
                    && width(*row) > named
                    && is_number(table.columns[named - 1].get(*row)))
        }) {
            let cause = format!("there are {} fields, but the header has {named}", width(long));
            return Err(Error::input(cause)
                .help("name every column, and put a number that holds a comma in quotes")
                .at(format!("row {}", table.lines[long])));
        }
    }
    Ok(Header { names, first_row })
}
