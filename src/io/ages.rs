//! The ages between which each row's life lies: from a time, from two ends, or from two dates.

use base::error::{Error, Result};
use base::text::{exact, quoted};
use tables::dates::{
    DateOrder, {self},
};
use tables::numbers::{Mark, is_open};

use super::codes::State;
use super::mapping::{Field, Mapping};
use super::names::is_time_name;
use super::reader::{Reader, Reading};

pub enum Ages {
    /// With a column for the last time that the unit was seen running, if there is one.
    Time(usize, Option<usize>),
    Ends(Option<usize>, usize),
    Dates {
        start: usize,
        end: usize,
        order: DateOrder,
        as_of: Option<f64>,
    },
}

/// The one order in which every date of both columns is a date.
fn date_order(reader: &Reader, columns: [usize; 2], mapping: &Mapping) -> Result<DateOrder> {
    let layout = &reader.layout;
    let (mut needs, mut doubtful) = ([None; 2], None);
    for (row, column) in columns.into_iter().flat_map(|column| layout.rows().map(move |row| (row, column))) {
        match dates::readings(&layout.cell(row, column).text()) {
            [Some(_), None] => needs[0] = needs[0].or(Some((row, column))),
            [None, Some(_)] => needs[1] = needs[1].or(Some((row, column))),
            [first, second] if first != second => doubtful = doubtful.or(Some((row, column))),
            _ => {}
        }
    }
    match (mapping.date_order, needs, doubtful) {
        (Some(order), ..) => Ok(order),
        (_, [Some(day_first), Some((row, column))], _) => Err(layout.fault(
            row,
            column,
            &format!("has the month first, but {} has the day first", layout.place(day_first.0, day_first.1)),
        )),
        (_, [None, Some(_)], _) => Ok(DateOrder::MonthFirst),
        // No country writes the month first between full stops.
        (_, [None, None], Some((row, column))) if layout.cell(row, column).text().split('.').count() < 3 => {
            let help = "pass `--date-order day-first` or `--date-order month-first`";
            Err(layout
                .fault(row, column, "could have the day or the month first, and no other date settles it")
                .help(help))
        }
        _ => Ok(DateOrder::DayFirst),
    }
}

impl Ages {
    pub fn new(reader: &Reader, mapping: &Mapping, reading: &mut Reading) -> Result<Self> {
        let [time, lower, upper, start, end] =
            [Field::Time, Field::Lower, Field::Upper, Field::StartDate, Field::EndDate]
                .map(|field| reader.layout.column(field));
        let Some((start, end)) = start.zip(end) else {
            return Ok(time.map_or(Self::Ends(lower, upper.unwrap_or(0)), |time| Self::Time(time, lower)));
        };
        let order = date_order(reader, [start, end], mapping)?;
        let read = |text: &String| match dates::readings(text) {
            [Some(day), None] | [None, Some(day)] => Ok(day),
            [Some(first), Some(second)] if first == second || mapping.date_order.is_some() => {
                Ok([first, second][order as usize])
            }
            _ => Err(Error::input(format!("{} is not a date that reads in only one way", quoted(text)))
                .help("write it as 2024-06-30")
                .key("data.as_of")),
        };
        let as_of = mapping.as_of.as_ref().map(read).transpose()?;
        (reading.time_unit, reading.as_of) = (Some("days".into()), as_of.map(dates::written));
        reading.notes.extend(reading.as_of.iter().map(|date| format!("ages in days, as of {date}")));
        Ok(Self::Dates { start, end, order, as_of })
    }

    /// For messages.
    pub fn column(&self) -> usize {
        let (Self::Time(column, _) | Self::Ends(_, column) | Self::Dates { end: column, .. }) = self;
        *column
    }

    /// The age on the end date, or if that is blank, on the last day of watching. The flag says which.
    fn between_dates(
        reader: &Reader,
        row: usize,
        [start, end]: [usize; 2],
        order: DateOrder,
        as_of: Option<f64>,
    ) -> Result<(f64, bool)> {
        let layout = &reader.layout;
        let day = |column: usize| match dates::readings(&layout.cell(row, column).text())[order as usize] {
            Some(day) if as_of.is_some_and(|as_of| day.floor() > as_of) => {
                Err(layout.fault(row, column, "is later than `as_of`"))
            }
            day => day.ok_or_else(|| layout.fault(row, column, "is not a date")),
        };
        let unwatched = || {
            let help = "give the date up to which the units were watched, as in `--as-of 2024-06-30`, or `as_of` under `[data]`";
            Error::input("this unit is still running, and nothing says for how long it has run")
                .help(help)
                .at(layout.place(row, end))
        };
        let (started, has_ended) = (day(start)?, !is_open(layout.cell(row, end)));
        match if has_ended { day(end)? } else { as_of.ok_or_else(unwatched)?.max(started) } - started {
            ..0.0 => Err(layout.fault(row, end, "is before the unit's start")),
            age => Ok((age, has_ended)),
        }
    }

    #[inline]
    pub fn of(&self, reader: &Reader, row: usize, state: Option<State>) -> Result<(f64, f64)> {
        const OPEN: f64 = f64::INFINITY;
        let (layout, column) = (&reader.layout, self.column());
        let (lower, upper) = match *self {
            Self::Time(_, last_seen) => {
                let (time, mark) = reader.marked(row, column)?;
                match (reader.not_negative(row, column, time)?, mark, state) {
                    (_, Mark::Before, _) | (_, Mark::None, Some(State::Left)) => (0.0, time),
                    (_, Mark::Running, _) | (.., Some(State::Running)) => (time, OPEN),
                    _ => (reader.bound(row, last_seen)?.unwrap_or(time), time),
                }
            }
            Self::Dates { start, end, order, as_of } => {
                match (Self::between_dates(reader, row, [start, end], order, as_of)?, state) {
                    ((age, false), _) | ((age, _), Some(State::Running)) => (age, OPEN),
                    ((age, _), Some(State::Left)) => (0.0, age),
                    ((age, _), _) => (age, age),
                }
            }
            Self::Ends(lower_column, _) => {
                match (reader.bound(row, lower_column)?, reader.bound(row, Some(column))?, state) {
                    (None, None, _) => {
                        return Err(Error::input("both ends of the interval are open")
                            .help("delete the row")
                            .at(layout.place(row, column)));
                    }
                    (Some(lower), upper, Some(state)) if upper.is_none_or(|upper| upper == lower) => match state {
                        State::Running => (lower, OPEN),
                        State::Left => (0.0, lower),
                        // Only the layout of brms leaves an exact failure's upper end blank.
                        _ if upper.is_none()
                            && lower_column.is_some_and(|column| !is_time_name(&layout.header.names[column])) =>
                        {
                            (lower, OPEN)
                        }
                        _ => (lower, lower),
                    },
                    (lower, upper, _) => (lower.unwrap_or(0.0), upper.unwrap_or(OPEN)),
                }
            }
        };
        if lower > upper {
            return Err(layout.fault(row, column, &format!("is below the interval's lower end, {}", exact(lower))));
        }
        let agrees = match state {
            Some(State::Interval) => lower < upper && upper < OPEN,
            Some(State::Left) => lower == 0.0 && upper < OPEN,
            Some(state) => (state == State::Failed) == (upper < OPEN),
            None => true,
        };
        if agrees {
            Ok((lower, upper))
        } else {
            Err(Error::input("the time and the state disagree on whether or when the unit failed")
                .at(layout.place(row, column)))
        }
    }
}
