//! The values of covariates, and rows of them stored one after another.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;

use base::text::{exact, unquoted};

use super::radix;

/// The value of a covariate.
#[derive(Debug, Clone, PartialEq, PartialOrd)]
pub enum Level {
    Number(f64),
    Label(String),
}

impl Level {
    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    /// A number if the text is one.
    pub fn parse(text: &str) -> Self {
        Self::as_written(text).plain()
    }

    /// What a user has stated, before it is known whether the column holds numbers or names.
    pub fn as_written(text: &str) -> Self {
        Self::Label(unquoted(text).into())
    }

    /// The number that a label spells, or else the level as it is.
    pub fn plain(&self) -> Self {
        let Self::Label(label) = self else { return self.clone() };
        label.parse().ok().filter(|number: &f64| number.is_finite()).map_or_else(|| self.clone(), Self::Number)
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

/// "kv = 26, batch = A"
pub fn described(pairs: &[(String, Level)]) -> String {
    pairs.iter().map(|(name, level)| format!("{name} = {level}")).collect::<Vec<_>>().join(", ")
}

/// A level in 64 bits that sort as the levels do: the numbers in their order, and from `FIRST_LABEL` on, the labels.
type Code = u64;
/// Read as a number, a label's code is NaN.
const FIRST_LABEL: Code = 0xffff << 48;
const SIGN: Code = 1 << 63;

fn code_of(number: f64) -> Code {
    let bits = (number + 0.0).to_bits();
    if bits & SIGN == 0 { bits | SIGN } else { !bits }
}

#[inline]
fn number_of(code: Code) -> f64 {
    f64::from_bits(code ^ (SIGN | ((!code as i64) >> 63) as Code))
}

/// Rows of levels, which may differ in length.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct LevelRows {
    codes: Vec<Code>,
    /// Where each row ends.
    ends: Vec<usize>,
    labels: Vec<Level>,
    codes_of_labels: HashMap<String, Code>,
}

impl<Row: AsRef<[Level]>> FromIterator<Row> for LevelRows {
    fn from_iter<Rows: IntoIterator<Item = Row>>(rows: Rows) -> Self {
        let mut all = Self::default();
        rows.into_iter().for_each(|row| all.push(row.as_ref()));
        all
    }
}

impl LevelRows {
    pub fn with_capacity(rows: usize, width: usize) -> Self {
        Self { codes: Vec::with_capacity(rows * width), ends: Vec::with_capacity(rows), ..Self::default() }
    }

    pub fn push(&mut self, row: &[Level]) {
        for level in row {
            let code = match level {
                Level::Number(number) => code_of(*number),
                Level::Label(label) => self.code_of_label(label),
            };
            self.codes.push(code);
        }
        self.ends.push(self.codes.len());
    }

    fn code_of_label(&mut self, label: &str) -> Code {
        self.codes_of_labels.get(label).copied().unwrap_or_else(|| {
            let code = FIRST_LABEL + self.labels.len() as Code;
            self.labels.push(Level::Label(label.into()));
            self.codes_of_labels.insert(label.into(), code);
            code
        })
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The number of levels in all the rows.
    pub fn cells(&self) -> usize {
        self.codes.len()
    }

    #[inline]
    fn codes(&self, row: usize) -> &[Code] {
        &self.codes[row.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[row]]
    }

    #[inline]
    pub fn row(&self, row: usize) -> LevelRow<'_> {
        LevelRow { codes: self.codes(row), labels: &self.labels }
    }

    pub fn iter(&self) -> impl Iterator<Item = LevelRow<'_>> + Clone {
        (0..self.len()).map(|row| self.row(row))
    }

    /// Numbers the labels in their own order.
    fn sort_labels(&mut self) {
        let mut labels: Vec<(String, Code)> = self.codes_of_labels.drain().collect();
        labels.sort_unstable();
        self.labels.clear();
        let mut recoded = vec![0; labels.len()];
        for (label, old) in labels {
            recoded[(old - FIRST_LABEL) as usize] = self.code_of_label(&label);
        }
        let labelled = self.codes.iter_mut().filter(|code| **code >= FIRST_LABEL);
        labelled.for_each(|code| *code = recoded[(*code - FIRST_LABEL) as usize]);
    }

    /// Sorts the rows and merges equal ones. Returns the new index of each old row.
    pub fn sort(&mut self) -> Vec<u32> {
        if !self.labels.is_empty() {
            self.sort_labels();
        }
        let lead = |row: usize| self.codes(row).first().copied().unwrap_or(0);
        let mut order: Vec<(Code, u32)> = (0..self.len()).map(|row| (lead(row), row as u32)).collect();
        radix::sort(&mut order);
        for tied in order.chunk_by_mut(|a, b| a.0 == b.0).filter(|tied| tied.len() > 1) {
            tied.sort_unstable_by_key(|(_, row)| self.codes(*row as usize));
        }
        let (mut codes, mut ends) = (Vec::with_capacity(self.cells()), Vec::with_capacity(self.len()));
        let (mut renumbered, mut previous) = (vec![0; self.len()], None);
        for run in order.chunks(64) {
            let rows: Vec<&[Code]> = run.iter().map(|(_, old)| self.codes(*old as usize)).collect();
            // The rows lie scattered in memory. A tight pass over a few of them lets their cache misses overlap.
            std::hint::black_box(
                rows.iter().fold(0, |any, row| any | row.first().unwrap_or(&0) | row.last().unwrap_or(&0)),
            );
            for (row, (_, old)) in rows.into_iter().zip(run) {
                let is_repeat = previous.replace(row).is_some_and(|previous: &[Code]| previous.iter().eq(row));
                if !is_repeat {
                    codes.extend_from_slice(row);
                    ends.push(codes.len());
                }
                renumbered[*old as usize] = ends.len() as u32 - 1;
            }
        }
        codes.shrink_to_fit();
        (self.codes, self.ends) = (codes, ends);
        renumbered
    }
}

#[derive(Clone, Copy)]
pub struct LevelRow<'a> {
    codes: &'a [Code],
    labels: &'a [Level],
}

impl<'a> LevelRow<'a> {
    pub fn len(self) -> usize {
        self.codes.len()
    }

    #[inline]
    pub fn level(self, place: usize) -> Cow<'a, Level> {
        match self.codes[place].checked_sub(FIRST_LABEL) {
            Some(label) => Cow::Borrowed(&self.labels[label as usize]),
            None => Cow::Owned(Level::Number(number_of(self.codes[place]))),
        }
    }

    /// NaN for a label.
    #[inline]
    pub fn number(self, place: usize) -> f64 {
        number_of(self.codes[place])
    }

    /// The rest of the row from a place on.
    pub fn skipping(self, places: usize) -> Self {
        Self { codes: &self.codes[places..], ..self }
    }

    pub fn to_vec(self) -> Vec<Level> {
        (0..self.len()).map(|place| self.level(place).into_owned()).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn level() -> impl Strategy<Value = Level> {
        let numbers = prop::sample::select(vec![f64::MIN, -2.5, -1e-320, -0.0, 0.0, 1e-320, 1.0, 2.5, f64::MAX]);
        let labels = prop::sample::select(vec!["", "10", "9", "A", "a", "é"]);
        prop_oneof![numbers.prop_map(Level::Number), labels.prop_map(|label| Level::Label(label.into()))]
    }

    proptest! {
        #![proptest_config(base::seeded_cases!(300))]

        #[test]
        fn coded_rows_sort_as_their_levels_do(rows in prop::collection::vec(prop::collection::vec(level(), 0..4), 0..60)) {
            let mut coded: LevelRows = rows.iter().collect();
            let renumbered = coded.sort();
            let sorted: Vec<Vec<Level>> = coded.iter().map(LevelRow::to_vec).collect();
            prop_assert!(sorted.windows(2).all(|pair| pair[0] < pair[1]));
            for (row, new) in rows.iter().zip(renumbered) {
                prop_assert_eq!(row, &sorted[new as usize]);
            }
        }
    }
}
