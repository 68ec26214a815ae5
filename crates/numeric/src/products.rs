//! Products of a matrix that is stored as columns. Like the kernels, they give the same bits on every processor.

use super::kernels::{
    LANES, add_lanes, {self},
};
use crate::vectorised;

/// With so many sums in flight, the processor's multipliers and adders are all busy.
pub const AT_ONCE: usize = 4;

/// Some columns cut into runs of [`LANES`] rows, with each run of all the columns together in memory.
#[derive(Default)]
pub struct Tiles {
    runs: Vec<[f64; LANES]>,
    columns: usize,
}

impl Tiles {
    /// The last run is padded with zeros.
    pub fn fill(&mut self, columns: &[&[f64]]) {
        self.columns = columns.len();
        self.runs.resize(columns.len() * columns[0].len().div_ceil(LANES), [0.0; LANES]);
        for (number, column) in columns.iter().enumerate() {
            let (whole, rest) = column.as_chunks::<LANES>();
            let last = std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(0.0));
            let places = self.runs[number..].iter_mut().step_by(columns.len());
            places.zip(whole.iter().chain([&last])).for_each(|(place, run)| *place = *run);
        }
    }
}

vectorised! {
    /// For each of several sets of slopes, its start plus the columns weighted by it.
    pub fn combine_several<const ROWS: usize>(tiles: &Tiles, slopes: &[[f64; AT_ONCE]], starts: [f64; AT_ONCE], into: &mut [[f64; ROWS]; AT_ONCE]) {
        for (number, tile) in tiles.runs.chunks_exact(tiles.columns).enumerate() {
            let mut sums = [[0.0; LANES]; AT_ONCE];
            for (values, slopes) in tile.iter().zip(slopes) {
                for set in 0..AT_ONCE {
                    for lane in 0..LANES {
                        sums[set][lane] += slopes[set] * values[lane];
                    }
                }
            }
            for set in 0..AT_ONCE {
                let run = &mut into[set].as_chunks_mut::<LANES>().0[number];
                for lane in 0..LANES {
                    run[lane] = starts[set] + sums[set][lane];
                }
            }
        }
    }
}

vectorised! {
    /// The same for one set.
    pub fn combine(columns: &[&[f64]], slopes: &[f64], start: f64, into: &mut [f64]) {
        into.fill(0.0);
        let ((groups, other_columns), (group_slopes, other_slopes)) = (columns.as_chunks::<4>(), slopes.as_chunks::<4>());
        for ([a, b, c, d], slopes) in groups.iter().zip(group_slopes) {
            for ((((sum, a), b), c), d) in into.iter_mut().zip(*a).zip(*b).zip(*c).zip(*d) {
                *sum = *sum + slopes[0] * a + slopes[1] * b + slopes[2] * c + slopes[3] * d;
            }
        }
        for (column, slope) in other_columns.iter().zip(other_slopes) {
            into.iter_mut().zip(*column).for_each(|(sum, value)| *sum += slope * value);
        }
        into.iter_mut().for_each(|sum| *sum += start);
    }
}

vectorised! {
    /// Each weight times its value, after a shift of the values.
    pub fn weigh(weights: &[f64], values: &[f64], shift: f64, into: &mut [f64]) {
        for (product, (weight, value)) in into.iter_mut().zip(weights.iter().zip(values)) {
            *product = weight * (value + shift);
        }
    }
}

vectorised! {
    /// Replaces each value by its change from before, times its weight and a factor.
    pub fn weigh_changes(weights: &[f64], before: &[f64], factor: f64, values: &mut [f64]) {
        for (value, (weight, before)) in values.iter_mut().zip(weights.iter().zip(before)) {
            *value = (*value - before) * weight * factor;
        }
    }
}

vectorised! { /// The inner product of some weights with each column.
    pub fn dots(weights: &[f64], columns: &[&[f64]], into: &mut [f64]) {
        let (runs, rest) = weights.as_chunks::<LANES>();
        let (groups, others) = columns.as_chunks::<AT_ONCE>();
        for (group, into) in groups.iter().zip(into.chunks_mut(AT_ONCE)) {
            let [a, b, c, d] = group.map(|column| column.as_chunks::<LANES>().0);
            let mut lanes = [[0.0; LANES]; AT_ONCE];
            for ((((weights, a), b), c), d) in runs.iter().zip(a).zip(b).zip(c).zip(d) {
                for (lanes, values) in lanes.iter_mut().zip([a, b, c, d]) {
                    for lane in 0..LANES {
                        lanes[lane] += weights[lane] * values[lane];
                    }
                }
            }
            // Without this barrier the compiler makes its vectors across the columns, and not along them.
            for ((total, lanes), column) in into.iter_mut().zip(std::hint::black_box(lanes)).zip(group) {
                let last = rest.iter().zip(&column[runs.len() * LANES..]).map(|(weight, value)| weight * value);
                *total = add_lanes(lanes) + last.sum::<f64>();
            }
        }
        for (total, column) in into[groups.len() * AT_ONCE..].iter_mut().zip(others) {
            *total = kernels::dot_inline(weights, column);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_give_the_bits_of_plain_sums_at_every_size() {
        let (mut angles, mut tiles) = ((1..).map(f64::from), Tiles::default());
        let mut scattered = |count: usize| angles.by_ref().take(count).map(f64::tan).collect::<Vec<f64>>();
        for (rows, width) in [32, 1, 7, 8, 29].into_iter().flat_map(|rows| (1..10).map(move |width| (rows, width))) {
            let (cells, weights, slopes) = (scattered(rows * width), scattered(rows), scattered(AT_ONCE * width));
            let (columns, slopes) = (cells.chunks(rows).collect::<Vec<_>>(), slopes.as_chunks::<AT_ONCE>().0);
            let (starts, mut several, mut products) = ([0.5, -1.0, 2.0, 0.0], [[0.0; 32]; AT_ONCE], vec![0.0; width]);
            tiles.fill(&columns);
            combine_several(&tiles, slopes, starts, &mut several);
            for set in 0..AT_ONCE {
                let (own, mut single) = (slopes.iter().map(|slopes| slopes[set]).collect::<Vec<_>>(), vec![9.0; rows]);
                combine(&columns, &own, starts[set], &mut single);
                let at =
                    |row: usize| columns.iter().zip(&own).fold(0.0, |sum, (column, slope)| sum + slope * column[row]);
                assert_eq!(single, (0..rows).map(|row| starts[set] + at(row)).collect::<Vec<_>>());
                assert_eq!(single, several[set][..rows]);
            }
            dots(&weights, &columns, &mut products);
            assert_eq!(products, columns.iter().map(|column| kernels::dot(&weights, column)).collect::<Vec<_>>());
        }
    }
}
