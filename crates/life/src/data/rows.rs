//! The observations of a data set. While all of them are plain, each takes a third of the memory.

use std::sync::OnceLock;

use rayon::iter::Either;
use rayon::slice::ParallelSliceMut;

use super::Observation;
use super::radix::{
    Keyed, {self},
};

/// Whole units that failed or were running at a positive time, with no condition, truncation or cause.
#[derive(Debug, Clone, Copy, Default)]
pub struct PlainRow {
    /// The time's bits, and then 1 if it is running.
    key: u64,
    pub count: u32,
    line: u32,
}

impl Keyed for PlainRow {
    fn key(&self) -> u64 {
        self.key
    }
}

impl PlainRow {
    fn new(row: &Observation) -> Option<Self> {
        let (count, key) = (row.count as u32, row.lower.to_bits() << 1 | u64::from(row.is_running()));
        let fits = row.is_plain() && row.condition == 0 && count > 0 && f64::from(count) == row.count;
        fits.then_some(Self { key, count, line: row.line })
    }

    pub fn time(&self) -> f64 {
        f64::from_bits(self.key >> 1)
    }

    pub fn failures(&self) -> u32 {
        self.count * u32::from(self.key & 1 == 0)
    }

    fn observation(&self) -> Observation {
        let upper = [self.time(), f64::INFINITY][(self.key & 1) as usize];
        Observation { line: self.line, ..Observation::between(self.time(), upper, f64::from(self.count)) }
    }
}

#[derive(Debug, Clone)]
pub enum Rows {
    Plain {
        rows: Vec<PlainRow>,
        /// Their total, which is kept within the range of a count, so that any of them can be merged.
        units: u32,
        /// The same rows in full, once a slice of them has been asked for.
        expanded: OnceLock<Vec<Observation>>,
    },
    General(Vec<Observation>),
}

impl Default for Rows {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl From<Vec<Observation>> for Rows {
    fn from(observations: Vec<Observation>) -> Self {
        let mut rows = Self::with_capacity(observations.len());
        observations.into_iter().for_each(|row| rows.push(row));
        rows
    }
}

impl Rows {
    pub fn with_capacity(capacity: usize) -> Self {
        Self::Plain { rows: Vec::with_capacity(capacity), units: 0, expanded: OnceLock::new() }
    }

    #[inline]
    pub fn push(&mut self, row: Observation) {
        if let Self::Plain { rows, units, expanded } = self
            && let Some(plain) = PlainRow::new(&row)
            && let Some(total) = units.checked_add(plain.count)
        {
            expanded.take();
            *units = total;
            return rows.push(plain);
        }
        self.to_mut().push(row);
    }

    /// The rows in full, to be changed.
    #[inline]
    pub fn to_mut(&mut self) -> &mut Vec<Observation> {
        if let Self::Plain { rows, .. } = self {
            let mut general = Vec::with_capacity(rows.capacity());
            general.extend(rows.iter().map(PlainRow::observation));
            *self = Self::General(general);
        }
        let Self::General(rows) = self else { unreachable!("plain rows have just been expanded") };
        rows
    }

    pub fn len(&self) -> usize {
        self.iter().len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Observation> + DoubleEndedIterator + Clone {
        match self {
            Self::Plain { rows, .. } => Either::Left(rows.iter().map(PlainRow::observation)),
            Self::General(rows) => Either::Right(rows.iter().copied()),
        }
    }

    pub fn at(&self, index: usize) -> Observation {
        match self {
            Self::Plain { rows, .. } => rows[index].observation(),
            Self::General(rows) => rows[index],
        }
    }

    /// Costs the full memory, which [`Rows::iter`] and [`Rows::at`] do not.
    pub fn as_slice(&self) -> &[Observation] {
        match self {
            Self::Plain { expanded, .. } => expanded.get_or_init(|| self.iter().collect()),
            Self::General(rows) => rows,
        }
    }

    pub fn units(&self) -> f64 {
        match self {
            Self::Plain { units, .. } => f64::from(*units),
            Self::General(rows) => rows.iter().fold(0.0, |total, row| total + row.count),
        }
    }

    /// Puts the rows in order and merges equal ones. `renumbered` has the new index of each condition, if there are any.
    pub fn sort_and_merge(&mut self, renumbered: &[u32]) {
        match self {
            Self::Plain { rows, expanded, .. } if renumbered.is_empty() => {
                expanded.take();
                radix::sort_and_merge(rows, |later, kept| {
                    let same = later.key == kept.key;
                    if same {
                        (kept.count, kept.line) = (kept.count + later.count, kept.line.min(later.line));
                    }
                    same
                });
            }
            _ => sort_general(self.to_mut(), renumbered),
        }
    }
}

/// Times are never negative, so their bits are in their order.
fn order(row: &Observation) -> (u32, [u64; 4], u32) {
    (row.condition, [row.lower, row.upper, row.entry, row.cutoff].map(f64::to_bits), row.causes)
}

fn sort_general(rows: &mut Vec<Observation>, renumbered: &[u32]) {
    const PARALLEL_FROM: usize = 100_000;
    rows.retain_mut(|row| {
        row.condition = renumbered.get(row.condition as usize).copied().unwrap_or(0);
        // Adding 0 turns -0 into 0, so that the bits sort as the numbers do. No unit failed before its entry.
        row.entry += 0.0;
        row.lower = row.lower.max(row.entry) + 0.0;
        row.upper += 0.0;
        row.count > 0.0
    });
    // Where each condition has one row, as with a continuous covariate, this leaves nothing to compare.
    if let Some(last) = renumbered.iter().max().filter(|last| **last > 0) {
        let numbered: Vec<(u32, u32)> = rows.iter().map(|row| row.condition).zip(0..).collect();
        let mut order = vec![(0, 0); rows.len()];
        radix::distribute(&numbered, *last as usize + 1, |(condition, _)| *condition as usize, &mut order);
        *rows = order.iter().map(|(_, number)| rows[*number as usize]).collect();
    }
    let by_order = |a: &Observation, b: &Observation| a.lower.total_cmp(&b.lower).then_with(|| order(a).cmp(&order(b)));
    for arm in rows.chunk_by_mut(|a, b| a.condition == b.condition) {
        if arm.len() > PARALLEL_FROM { arm.par_sort_unstable_by(by_order) } else { arm.sort_unstable_by(by_order) }
    }
    rows.dedup_by(|later, kept| {
        let same = later.condition == kept.condition && order(later) == order(kept);
        if same {
            (kept.count, kept.line) = (kept.count + later.count, kept.line.min(later.line));
        }
        same
    });
}

#[cfg(test)]
mod tests {
    use mcmc::sampler::Stream;

    use super::*;
    use crate::data::Sample;

    #[test]
    fn plain_rows_give_the_order_and_the_sample_of_general_ones() {
        let mut stream = Stream::new(1);
        let times: [fn(f64) -> f64; 3] = [|u| u, |u| (4e4 * u).ceil(), |u| (1400.0 * u - 700.0).exp()];
        for (time, length) in times.into_iter().flat_map(|time| [(time, 5), (time, 20_003)]) {
            let row = |line: u32| {
                let time = time(stream.uniform());
                let upper = if line.is_multiple_of(3) { f64::INFINITY } else { time };
                Observation { line, ..Observation::between(time, upper, f64::from(1 + line % 2)) }
            };
            let observations: Vec<Observation> = (0..length).map(row).collect();
            let [mut plain, mut general] = [Rows::from(observations.clone()), Rows::General(observations)];
            plain.sort_and_merge(&[]);
            general.sort_and_merge(&[]);
            assert!(matches!(plain, Rows::Plain { .. }));
            assert_eq!((plain.as_slice(), plain.units()), (general.as_slice(), general.units()));
            assert_eq!(format!("{:?}", Sample::of(&plain, 3)), format!("{:?}", Sample::of(&general, 3)));
        }
    }

    #[test]
    fn counts_that_would_overflow_a_plain_row_are_merged_in_full() {
        let mut rows = Rows::from(vec![Observation::between(2.0, 2.0, 3e9); 2]);
        rows.sort_and_merge(&[]);
        assert_eq!(rows.as_slice(), [Observation::between(2.0, 2.0, 6e9)]);
    }
}
