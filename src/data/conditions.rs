//! Covariates: the conditions that units ran under, and the regression terms made from them.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use crate::data::Batch;
use crate::data::Setting;
use crate::error::{Error, Result, nearest};
use crate::limits;
use crate::numeric::linear::{Matrix, cholesky, solve};
use crate::text::{Call, exact, listed, quoted};

/// The reciprocal of Boltzmann's constant in eV per kelvin.
const KELVIN_PER_EV: f64 = 11_604.518;

/// The value of a covariate.
#[derive(Debug, Clone, PartialEq, PartialOrd)]
pub enum Level {
    Number(f64),
    Label(String),
}

impl Level {
    pub fn parse(text: &str) -> Self {
        let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
        number.map_or_else(|| Self::Label(text.trim().trim_matches(['"', '\'']).into()), Self::Number)
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => f.write_str(&exact(*number)),
            Self::Label(label) => f.write_str(label),
        }
    }
}

/// Combinations of covariate values, a row each.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Conditions {
    pub names: Vec<String>,
    /// Where a unit's covariates change, its row goes on with the time of each change and the values from then on.
    pub rows: Arc<Vec<Vec<Level>>>,
    /// The names of the competing causes of failure, if they are told apart.
    pub causes: Vec<String>,
}

impl Conditions {
    /// Sorts the rows and merges equal ones. Returns the new index of each old row.
    pub fn sort(&mut self) -> Vec<u32> {
        let mut rows = Arc::unwrap_or_clone(std::mem::take(&mut self.rows));
        // The first level, if it is a number, settles most comparisons without a visit to the row.
        let lead = |row: &Vec<Level>| {
            if let Some(Level::Number(number)) = row.first() { *number + 0.0 } else { f64::INFINITY }
        };
        let mut order: Vec<(f64, usize)> = rows.iter().map(lead).zip(0..).collect();
        order.sort_unstable_by(|a, b| {
            a.0.total_cmp(&b.0).then_with(|| rows[a.1].partial_cmp(&rows[b.1]).unwrap_or(Ordering::Equal))
        });
        let (mut renumbered, mut sorted, mut last_lead) = (vec![0; rows.len()], Vec::new(), f64::NAN);
        for (lead, old) in order {
            if std::mem::replace(&mut last_lead, lead) != lead || sorted.last() != Some(&rows[old]) {
                sorted.push(std::mem::take(&mut rows[old]));
            }
            renumbered[old] = sorted.len() as u32 - 1;
        }
        self.rows = Arc::new(sorted);
        renumbered
    }

    /// The stretches of a row in which the covariates are constant, each with the time at which it starts.
    pub fn stretches<'a>(&self, row: &'a [Level]) -> impl Iterator<Item = (f64, &'a [Level])> + Clone + use<'a> {
        let (first, later) = row.split_at(self.names.len());
        let change =
            |change: &'a [Level]| (if let Level::Number(from) = change[0] { from } else { f64::NAN }, &change[1..]);
        [(0.0, first)].into_iter().chain(later.chunks(self.names.len() + 1).map(change))
    }

    pub fn has_histories(&self) -> bool {
        self.rows.iter().any(|row| row.len() > self.names.len())
    }

    /// As a data file gives them, such as `surge|wear`.
    pub fn cause_label(&self, causes: u32) -> String {
        let named: Vec<&str> = self
            .causes
            .iter()
            .enumerate()
            .filter(|(bit, _)| causes >> bit & 1 == 1)
            .map(|(_, name)| name.as_str())
            .collect();
        named.join("|")
    }

    /// "kv = 26, batch = A"
    pub fn describe(&self, row: &[Level]) -> String {
        self.names.iter().zip(row).map(|(name, level)| format!("{name} = {level}")).collect::<Vec<_>>().join(", ")
    }
}

#[derive(Debug, Clone, PartialEq)]
enum Transform {
    Identity,
    Log,
    Sqrt,
    Inverse,
    Square,
    Arrhenius,
    /// Before the levels are known.
    Category,
    Indicator(Level),
}

const TRANSFORMS: [(&str, Transform); 7] = [
    ("log", Transform::Log),
    ("ln", Transform::Log),
    ("sqrt", Transform::Sqrt),
    ("inverse", Transform::Inverse),
    ("square", Transform::Square),
    ("arrhenius", Transform::Arrhenius),
    ("category", Transform::Category),
];

#[derive(Debug, Clone, PartialEq)]
pub struct Term {
    pub name: String,
    /// The index of its covariate in [`Terms::columns`].
    pub column: usize,
    transform: Transform,
}

impl Term {
    pub fn value(&self, level: &Level) -> Result<f64> {
        if let (Transform::Identity, Level::Number(number)) = (&self.transform, level) {
            return Ok(*number);
        }
        let value = match (&self.transform, level) {
            (Transform::Indicator(wanted), _) => f64::from(wanted == level),

            (Transform::Log, Level::Number(x)) => x.ln(),
            (Transform::Sqrt, Level::Number(x)) => x.sqrt(),
            (Transform::Inverse, Level::Number(x)) => 1.0 / x,
            (Transform::Square, Level::Number(x)) => x * x,
            (Transform::Arrhenius, Level::Number(celsius)) if *celsius > -273.15 => KELVIN_PER_EV / (celsius + 273.15),
            _ => f64::NAN,
        };
        let undefined = || Error::input(format!("`{}` has no value at {}", self.name, quoted(&level.to_string())));
        if value.is_finite() { Ok(value) } else { Err(undefined()) }
    }
}

/// The terms in which the log of the time scale is linear.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Terms {
    /// The covariates that the terms read.
    pub columns: Vec<String>,
    pub list: Vec<Term>,
    /// For each column that is a category, its levels. The first is the baseline.
    pub categories: Vec<Vec<Level>>,
    /// The columns that name each unit's population, and its batch. They give no terms.
    pub by: Option<usize>,
    pub random: Option<usize>,
}

/// The index of a label among names, in any letter case.
pub fn position_of(label: &str, names: &[String], what: &str) -> Result<usize> {
    let found =
        names.iter().position(|name| name == label).or(names.iter().position(|name| name.eq_ignore_ascii_case(label)));
    found.ok_or_else(|| {
        Error::input(format!("{} is not {what}", quoted(label))).help(nearest(label, names.iter().map(String::as_str)))
    })
}

/// The means and the covariance of some rows of so many values.
fn moments(rows: &[&[f64]], size: usize) -> (Vec<f64>, Matrix) {
    const CHUNK: usize = 256;
    let (mut means, mut covariance, mut columns) =
        (vec![0.0; size], Matrix::zeros(size, size), vec![[0.0; CHUNK]; size]);
    rows.iter().for_each(|row| means.iter_mut().zip(*row).for_each(|(total, value)| *total += value));
    means.iter_mut().for_each(|total| *total /= rows.len() as f64);
    for chunk in rows.chunks(CHUNK) {
        for (place, row) in chunk.iter().enumerate() {
            columns
                .iter_mut()
                .zip(row.iter().zip(&means))
                .for_each(|(column, (value, mean))| column[place] = value - mean);
        }
        for (a, b) in (0..size).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            covariance[(a, b)] +=
                crate::numeric::kernels::dot(&columns[a][..chunk.len()], &columns[b]) / rows.len() as f64;
        }
    }
    covariance.fill_upper_triangle_with_lower_triangle();
    (means, covariance)
}

impl Terms {
    fn column(&mut self, name: &str) -> usize {
        self.columns.iter().position(|known| known.eq_ignore_ascii_case(name)).unwrap_or_else(|| {
            self.columns.push(name.into());
            self.columns.len() - 1
        })
    }

    /// Adds the column whose levels are separate populations.
    pub fn split_by(&mut self, name: &str) -> Result<()> {
        if self.columns.iter().any(|known| known.eq_ignore_ascii_case(name)) {
            return Err(Error::input(format!(
                "`{name}` is also a covariate, and the two effects cannot be told apart"
            ))
            .help("leave one out"));
        }
        self.by = Some(self.column(name));
        Ok(())
    }

    /// The names of the levels of a column, if it is one of categories.
    pub fn labels(&self, column: Option<usize>) -> Vec<String> {
        column.and_then(|column| self.categories.get(column)).into_iter().flatten().map(Level::to_string).collect()
    }

    pub fn parse(labels: &[String]) -> Result<Self> {
        let mut terms = Self::default();
        for label in labels {
            let call = Call::parse(label)?;
            if call.name == "random" && label.contains('(') {
                call.require(call.arguments.len() == 1, "name one column")?;
                call.require(terms.random.is_none(), "a model can have one random term")?;
                terms.random = Some(terms.column(call.arguments[0]));
                continue;
            }
            // A header such as "Load (kN)" is a column, not a function.
            let function = label.contains('(') && !label.contains(" (");
            let (name, column, transform) = match TRANSFORMS.iter().find(|(name, _)| *name == call.name) {
                Some((name, transform)) if label.contains('(') => {
                    call.require(call.arguments.len() == 1, "name one column")?;
                    (format!("{name}({})", call.arguments[0]), call.arguments[0], transform.clone())
                }
                None if function => {
                    let help = nearest(&call.name, TRANSFORMS.iter().map(|(name, _)| *name));
                    return Err(
                        Error::input(format!("{} is not a known function of a covariate", quoted(label))).help(help)
                    );
                }
                _ => (label.trim().into(), label.trim(), Transform::Identity),
            };
            let column = terms.column(column);
            terms.list.push(Term { name, column, transform });
        }
        if let Some(term) = terms.list.iter().find(|term| Some(term.column) == terms.random) {
            return Err(Error::input(format!(
                "`{}` cannot be both random and a covariate",
                terms.columns[term.column]
            )));
        }
        Ok(terms)
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// Turns each category into an indicator for every level but its first.
    pub fn with_levels(&self, conditions: &Conditions) -> Result<Self> {
        let mut terms = Self { list: Vec::new(), categories: vec![Vec::new(); self.columns.len()], ..self.clone() };
        let values = |column: usize| {
            conditions.rows.iter().flat_map(|row| conditions.stretches(row)).map(move |(_, levels)| &levels[column])
        };
        let levels_of = |column: usize| {
            let mut levels: Vec<Level> = values(column).cloned().collect();
            levels.sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
            levels.dedup();
            if levels.len() < 2 {
                return Err(Error::input(format!(
                    "`{}` has only one level, so its effect cannot be estimated",
                    self.columns[column]
                )));
            }
            Ok(levels)
        };
        for column in self.by.into_iter().chain(self.random) {
            if conditions
                .rows
                .iter()
                .any(|row| conditions.stretches(row).any(|(_, levels)| levels[column] != row[column]))
            {
                return Err(Error::input(format!("`{}` changes within a unit's history", self.columns[column])));
            }
            terms.categories[column] = levels_of(column)?;
        }
        limits::check(terms.labels(self.by).len() as u64, limits::POPULATIONS, "levels of `by`")?;
        for term in &self.list {
            // A column of a table is all numbers or all labels, so its start tells which.
            let worded = values(term.column).take(1_000).any(|level| matches!(level, Level::Label(_)));
            if !(term.transform == Transform::Category || (term.transform == Transform::Identity && worded)) {
                terms.list.push(term.clone());
                continue;
            }
            let (levels, column) = (levels_of(term.column)?, &self.columns[term.column]);
            let indicator = |level: &Level| Term {
                name: format!("{column}[{level}]"),
                column: term.column,
                transform: Transform::Indicator(level.clone()),
            };
            terms.list.extend(levels[1..].iter().map(indicator));
            terms.categories[term.column] = levels;
        }
        limits::check(terms.list.len() as u64, limits::TERMS, "regression terms")?;
        limits::check((terms.list.len() * conditions.rows.len()) as u64, limits::CELLS, "rows times terms")?;
        Ok(terms)
    }

    pub fn values(&self, row: &[Level]) -> Result<Vec<f64>> {
        let mut values = Vec::with_capacity(self.list.len());
        for term in &self.list {
            values.push(term.value(&row[term.column])?);
        }
        Ok(values)
    }

    /// The setting of a row of levels, which may go on with changes. A batch that is not known is a new one.
    pub fn setting(&self, row: &[Level]) -> Result<Setting> {
        let mut terms = self.values(row)?;
        for change in row[self.columns.len()..].chunks(self.columns.len() + 1) {
            terms.push(if let Level::Number(from) = change[0] { from } else { f64::NAN });
            terms.extend(self.values(&change[1..])?);
        }
        let place = |column: usize| {
            self.categories[column]
                .binary_search_by(|level| level.partial_cmp(&row[column]).unwrap_or(Ordering::Equal))
                .ok()
        };
        let batch = self.random.map_or(Batch::Typical, |column| place(column).map_or(Batch::New, Batch::Known));
        Ok(Setting { terms, population: self.by.and_then(place).unwrap_or(0), batch, without: 0 })
    }

    /// The covariates in column order, from `name = value` pairs. Later pairs win.
    pub fn levels(&self, stated: &[(String, Level)]) -> Result<Vec<Level>> {
        let known = || self.columns.iter().map(String::as_str);
        if let Some((name, _)) = stated.iter().find(|(name, _)| !known().any(|known| known.eq_ignore_ascii_case(name)))
        {
            let help = if self.is_empty() { "list it in `model.covariates`".into() } else { nearest(name, known()) };
            return Err(Error::input(format!("{} is not a covariate of the model", quoted(name))).help(help));
        }
        let level = |(index, column): (usize, &String)| {
            let found = stated.iter().rev().find(|(name, _)| name.eq_ignore_ascii_case(column));
            let unstated = || {
                let help = format!(
                    "state the conditions of use, as in `quantile(0.1, {column} = ...)` or `at = {{ {column} = ... }}`"
                );
                Error::input(format!("no value is given for the covariate `{column}`")).help(help)
            };
            if found.is_none() && self.random == Some(index) && !self.categories.is_empty() {
                return Ok(Level::Label(String::new()));
            }
            let level = &found.ok_or_else(unstated)?.1;
            let Some(levels) = self.categories.get(index).filter(|levels| !levels.is_empty()) else {
                return Ok(level.clone());
            };
            let names: Vec<String> = levels.iter().map(Level::to_string).collect();
            Ok(levels[position_of(&level.to_string(), &names, &format!("a level of `{column}`"))?].clone())
        };
        self.columns.iter().enumerate().map(level).collect()
    }

    /// The mean and the standard deviation of each term over the conditions. Refuses constant and collinear terms.
    pub fn spreads(&self, values: &[&[f64]]) -> Result<Vec<(f64, f64)>> {
        let (means, covariance) = moments(values, self.list.len());
        let mut spreads = Vec::new();
        for (index, term) in self.list.iter().enumerate() {
            let (mean, deviation) = (means[index], covariance[(index, index)].sqrt());
            if deviation <= 1e-13 * mean.abs() || !deviation.is_finite() {
                let cause =
                    format!("`{}` is the same for every unit, so it is collinear with the intercept", term.name);
                return Err(Error::input(cause).help("leave it out"));
            }
            spreads.push((mean, deviation));
        }
        let correlation =
            Matrix::from_fn(spreads.len(), spreads.len(), |a, b| covariance[(a, b)] / (spreads[a].1 * spreads[b].1));
        // Each term is regressed on those before it. It is collinear with them if nothing is left over.
        for last in 1..spreads.len() {
            let across: Vec<f64> = (0..last).map(|index| correlation[(last, index)]).collect();
            let Some(earlier) = cholesky(&correlation.view((0, 0), (last, last)).into()) else { break };
            let slopes = solve(&earlier, &across);
            if 1.0 - slopes.iter().zip(&across).map(|(slope, r)| slope * r).sum::<f64>() < 1e-10 {
                let involved = (0..=last).filter(|index| slopes.get(*index).is_none_or(|slope| slope.abs() > 1e-4));
                let names: Vec<String> = involved.map(|index| quoted(&self.list[index].name)).collect();
                let cause = format!("{} are collinear, so their effects cannot be told apart", listed(&names));
                return Err(Error::input(cause).help("leave one of them out"));
            }
        }
        Ok(spreads)
    }
}
