//! Data in R's notation: a dump, whose arrays run by columns, or WinBUGS's `list(...)` and rectangular tables, whose
//! arrays run by rows.

use base::error::{Error, Result};
use base::limits;
use base::text::quoted;

use super::arrays::{DataSet, Numbers};
use crate::language::lexer::{Lexer, Token};

/// Whether a text starts as one of these forms does.
pub fn is_likely(text: &str) -> bool {
    let Ok(mut lexer) = Lexer::new(text) else { return false };
    match (lexer.advance(), lexer.token, lexer.second()) {
        (Ok(Token::Name("list")), Token::Symbol("("), _) => true,
        // A spreadsheet's CSV file may name its separator first.
        (Ok(Token::Name("sep")), Token::Symbol("="), value) if !matches!(value, Some(Token::Number(_))) => false,
        (Ok(Token::Name(_) | Token::Text(_)), Token::Symbol("<-" | "="), _) => true,
        (Ok(Token::Name(_)), Token::Symbol("["), Some(Token::Symbol("]" | ","))) => text.contains("END"),
        _ => false,
    }
}

/// An argument of a call, with its name if it has one.
type Argument<'a> = (Option<&'a str>, Numbers);

struct Reader<'a> {
    lexer: Lexer<'a>,
    /// Within WinBUGS's `list(...)`.
    is_winbugs: bool,
    depth: u64,
}

pub fn read(text: &str) -> Result<DataSet> {
    let mut reader = Reader { lexer: Lexer::new(text)?, is_winbugs: false, depth: 0 };
    let mut data = DataSet::default();
    while reader.lexer.token != Token::End {
        match (reader.lexer.token, reader.lexer.second()) {
            (Token::Symbol(";"), _) => drop(reader.lexer.advance()?),
            (Token::Name("list"), Some(Token::Symbol("("))) => reader.list(&mut data, true)?,
            (Token::Name(_), Some(Token::Symbol("["))) => reader.rectangle(&mut data)?,
            _ => reader.assignment(&mut data)?,
        }
    }
    Ok(data)
}

fn wholes(numbers: &Numbers) -> Result<Vec<usize>> {
    let whole = |value: &f64| (*value >= 0.0 && value.fract() == 0.0).then_some(*value as usize);
    numbers.values.iter().map(whole).collect::<Option<_>>().ok_or_else(|| Error::input("a size must be a whole number"))
}

fn check_size(count: f64) -> Result<()> {
    limits::check(count as u64, limits::NODES, "values")
}

impl<'a> Reader<'a> {
    fn name(&mut self) -> Result<&'a str> {
        let (Token::Name(name) | Token::Text(name)) = self.lexer.token else {
            return Err(self.lexer.expected("the name of an array"));
        };
        self.lexer.advance().map(|_| name)
    }

    fn assignment(&mut self, data: &mut DataSet) -> Result<()> {
        let name = self.name()?;
        if !self.lexer.accept("=")? {
            self.lexer.expect("<-")?;
        }
        // R's own list, as `dump` writes one.
        if self.lexer.token == Token::Name("list") {
            return self.list(data, false);
        }
        self.entry(name, data)
    }

    fn entry(&mut self, name: &str, data: &mut DataSet) -> Result<()> {
        // JAGS keeps its generator among the starting values.
        if name.starts_with(".RNG") && matches!(self.lexer.token, Token::Text(_)) {
            return self.lexer.advance().map(drop);
        }
        let numbers = self.value().map_err(|error| error.at(quoted(name)))?;
        if name.starts_with(".RNG") {
            return Ok(());
        }
        data.add(name, numbers).map_err(|error| self.lexer.place(error))
    }

    fn list(&mut self, data: &mut DataSet, is_winbugs: bool) -> Result<()> {
        self.lexer.advance()?;
        self.lexer.expect("(")?;
        self.is_winbugs = is_winbugs;
        while !self.lexer.accept(")")? {
            let name = self.name()?;
            self.lexer.expect("=")?;
            self.entry(name, data)?;
            if !self.lexer.accept(",")? && !self.lexer.is(")") {
                return Err(self.lexer.expected("`,` or `)`"));
            }
        }
        self.is_winbugs = false;
        Ok(())
    }

    /// `x[] y[,1] y[,2]`, then the rows, then `END`.
    fn rectangle(&mut self, data: &mut DataSet) -> Result<()> {
        let mut headings: Vec<(&str, Vec<usize>)> = Vec::new();
        while self.lexer.second() == Some(Token::Symbol("[")) {
            let (name, mut indices) = (self.name()?, Vec::new());
            self.lexer.expect("[")?;
            while self.lexer.accept(",")? {
                indices.extend(wholes(&Numbers::vector(vec![self.number()?]))?);
            }
            self.lexer.expect("]")?;
            headings.push((name, indices));
        }
        let mut cells = Vec::new();
        while self.lexer.token != Token::Name("END") {
            cells.push(self.number()?);
        }
        if !cells.len().is_multiple_of(headings.len()) {
            return Err(self.lexer.error(format!("{} values do not fill rows of {}", cells.len(), headings.len())));
        }
        self.lexer.advance()?;
        let mut names: Vec<&str> = Vec::new();
        for (name, _) in &headings {
            if !names.contains(name) {
                names.push(name);
                let numbers = columns_of(name, &headings, &cells).map_err(|error| error.at(quoted(name)))?;
                data.add(name, numbers)?;
            }
        }
        Ok(())
    }

    fn number(&mut self) -> Result<f64> {
        let is_negative = self.lexer.accept("-")?;
        self.lexer.accept("+")?;
        let number = match self.lexer.token {
            Token::Number(number) => number,
            Token::Name("NA" | "NaN" | "NA_real_" | "NA_integer_") => f64::NAN,
            Token::Name("Inf") => f64::INFINITY,
            Token::Name("TRUE" | "T") => 1.0,
            Token::Name("FALSE" | "F") => 0.0,
            _ => return Err(self.lexer.expected("a number or `NA`")),
        };
        self.lexer.advance()?;
        Ok(if is_negative { -number } else { number })
    }

    /// Appends a number, or a sequence such as `1:5`.
    fn numbers(&mut self, values: &mut Vec<f64>) -> Result<()> {
        let first = self.number()?;
        if !self.lexer.accept(":")? {
            values.push(first);
            return Ok(());
        }
        let span = self.number()? - first;
        check_size(span.abs() + values.len() as f64).map_err(|error| self.lexer.place(error))?;
        values.extend((0..=span.abs() as usize).map(|step| first + span.signum() * step as f64));
        Ok(())
    }

    fn is_at_call(&self) -> bool {
        matches!(self.lexer.token, Token::Name(_)) && self.lexer.second() == Some(Token::Symbol("("))
    }

    fn value(&mut self) -> Result<Numbers> {
        if !self.is_at_call() {
            let mut values = Vec::new();
            return self.numbers(&mut values).map(|()| Numbers::vector(values));
        }
        self.depth += 1;
        limits::check(self.depth, limits::BUGS_NESTING, "levels of nesting")?;
        let (line, function) = (self.lexer.line, self.name()?);
        self.lexer.expect("(")?;
        let numbers = if function == "c" {
            self.combined()?
        } else {
            let arguments = self.arguments()?;
            self.apply(function, &arguments).map_err(|error| error.at(format!("line {line}")))?
        };
        self.depth -= 1;
        Ok(numbers)
    }

    /// The name before `=`, if there is one.
    fn label(&mut self) -> Result<Option<&'a str>> {
        let is_name = matches!(self.lexer.token, Token::Name(_) | Token::Text(_));
        if !is_name || self.lexer.second() != Some(Token::Symbol("=")) {
            return Ok(None);
        }
        let name = self.name()?;
        self.lexer.advance().map(|_| Some(name))
    }

    /// After an item of a call: whether another follows.
    fn has_more(&mut self) -> Result<bool> {
        if !self.lexer.accept(",")? && !self.lexer.is(")") {
            return Err(self.lexer.expected("`,` or `)`"));
        }
        Ok(!self.lexer.accept(")")?)
    }

    fn combined(&mut self) -> Result<Numbers> {
        let (mut values, mut has_more) = (Vec::new(), !self.lexer.accept(")")?);
        while has_more {
            self.label()?;
            if self.is_at_call() {
                values.extend(self.value()?.values.iter());
                check_size(values.len() as f64)?;
            } else {
                self.numbers(&mut values)?;
            }
            has_more = self.has_more()?;
        }
        Ok(Numbers::vector(values))
    }

    /// Passes a value that is no data, such as the names of a matrix's rows.
    fn skip_argument(&mut self) -> Result<()> {
        let mut open = 0;
        while self.lexer.token != Token::End && (open > 0 || !(self.lexer.is(",") || self.lexer.is(")"))) {
            open += i64::from(self.lexer.is("(")) - i64::from(self.lexer.is(")"));
            self.lexer.advance()?;
        }
        Ok(())
    }

    fn arguments(&mut self) -> Result<Vec<Argument<'a>>> {
        const ATTRIBUTES: [&str; 8] =
            ["dimnames", ".Dimnames", "names", ".Names", "levels", ".Label", "class", "na.action"];
        let (mut arguments, mut has_more) = (Vec::new(), !self.lexer.accept(")")?);
        while has_more {
            match self.label()? {
                Some(label) if ATTRIBUTES.contains(&label) || label.starts_with("scaled:") => self.skip_argument()?,
                label => arguments.push((label, self.value()?)),
            }
            limits::check(arguments.len() as u64, limits::DIMENSIONS, "arguments")?;
            has_more = self.has_more()?;
        }
        Ok(arguments)
    }

    fn apply(&self, function: &str, arguments: &[Argument]) -> Result<Numbers> {
        let named = |label: &str| arguments.iter().find(|own| own.0 == Some(label)).map(|own| &own.1);
        let unnamed: Vec<&Numbers> = arguments.iter().filter(|own| own.0.is_none()).map(|own| &own.1).collect();
        let first = named(".Data").or(named("data")).or(unnamed.first().copied());
        let first = first.ok_or_else(|| Error::input(format!("{} is given no values", quoted(function))))?;
        let (values, second) = (first.values.to_vec(), unnamed.get(1).copied());
        let size = |numbers: Option<&Numbers>| numbers.map(wholes).transpose().map(|sizes| sizes?.first().copied());
        match function {
            "as.integer" | "as.numeric" | "as.double" => Ok(first.clone()),
            "structure" | "array" => match (named(".Dim"), named("dim").or(second)) {
                // R has written `dim` since version 4, and WinBUGS reads only `.Dim`.
                (Some(sizes), _) if self.is_winbugs => Numbers::by_rows(wholes(sizes)?, values),
                (Some(sizes), _) | (_, Some(sizes)) => Numbers::by_columns(wholes(sizes)?, values),
                _ => Ok(first.clone()),
            },
            "matrix" => {
                let (rows, columns) =
                    (size(named("nrow").or(second))?, size(named("ncol").or(unnamed.get(2).copied()))?);
                let rows = rows.unwrap_or(values.len() / columns.unwrap_or(1).max(1));
                let dimensions = vec![rows, columns.unwrap_or(values.len() / rows.max(1))];
                let is_by_rows = named("byrow").is_some_and(|flag| flag.values.first() == Some(&1.0));
                (if is_by_rows { Numbers::by_rows } else { Numbers::by_columns })(dimensions, values)
            }
            "rep" if arguments.len() == 2 && named("times").or(second).is_some_and(|own| own.values.len() == 1) => {
                let times = size(named("times").or(second))?.unwrap_or(0);
                check_size(times as f64 * values.len().max(1) as f64)?;
                Ok(Numbers::vector(values.repeat(times)))
            }
            _ => Err(Error::input(format!("this call of {} is not read, since R is not run", quoted(function)))
                .help("write the values out with R's `dump`")),
        }
    }
}

/// One array of a rectangular table, with missing values where no column gives any.
fn columns_of(name: &str, headings: &[(&str, Vec<usize>)], cells: &[f64]) -> Result<Numbers> {
    let rows = cells.len() / headings.len();
    let own = || headings.iter().enumerate().filter(|(_, heading)| heading.0 == name).map(|(at, own)| (at, &own.1));
    let mut extents = own().next().map_or(Vec::new(), |(_, indices)| indices.clone());
    for (_, indices) in own() {
        if indices.len() != extents.len() || indices.contains(&0) {
            return Err(Error::input("its headings must have one number of indices, each from 1"));
        }
        extents.iter_mut().zip(indices).for_each(|(extent, index)| *extent = (*extent).max(*index));
    }
    check_size(extents.iter().fold(rows.max(1) as f64, |size, extent| size * *extent as f64))?;
    let mut values = vec![f64::NAN; rows * extents.iter().product::<usize>()];
    for (column, indices) in own() {
        let place = indices.iter().zip(&extents).rev().fold(0, |place, (index, extent)| place * extent + index - 1);
        (0..rows).for_each(|row| values[place * rows + row] = cells[row * headings.len() + column]);
    }
    Numbers::by_columns([vec![rows], extents].concat(), values)
}
