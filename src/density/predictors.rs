//! The sums of a regression, through its linear predictors.
//!
//! A row's term sees the covariates only as an offset of each intercept. So it is differentiated in that one number,
//! and the slopes' derivatives are products with the columns.

use super::blocks::Block;
use crate::lifetime::LinearPredictor;
use crate::model::terms::FIRST_TERM;
use crate::numeric::kernels::{self, LANES, vectorised};
use crate::numeric::linear::{Matrix, copy_of};

/// Rows at a time, so that their columns stay in the cache between the passes.
const CHUNK: usize = 512;
/// Sets of parameters whose offsets are made in one pass over the columns.
pub const TOGETHER: usize = 4;

vectorised! {
    /// For each of `N` sets of slopes, its start plus the columns weighted by it.
    fn combine<const N: usize>(columns: &[&[f64]], slopes: &[[f64; N]], starts: [f64; N], offsets: &mut [[f64; CHUNK]; N]) {
        let rows = columns[0].len();
        for row in (0..rows - rows % LANES).step_by(LANES) {
            let mut sums = [[0.0; LANES]; N];
            for (column, slopes) in columns.iter().zip(slopes) {
                let values = &column[row..row + LANES];
                for set in 0..N {
                    for lane in 0..LANES {
                        sums[set][lane] += slopes[set] * values[lane];
                    }
                }
            }
            for set in 0..N {
                for lane in 0..LANES {
                    offsets[set][row + lane] = starts[set] + sums[set][lane];
                }
            }
        }
        for row in rows - rows % LANES..rows {
            for set in 0..N {
                offsets[set][row] = starts[set] + columns.iter().zip(slopes).fold(0.0, |sum, (column, slopes)| sum + slopes[set] * column[row]);
            }
        }
    }
}

/// Some rows of a block.
struct Chunk<'a> {
    /// The times, and then each predictor's offsets.
    inputs: Vec<&'a [f64]>,
    terms: &'a [&'a [f64]],
    weights: &'a [f64],
}

impl Block {
    /// Calls `each` with the number of a set of parameters, and a chunk of rows under it.
    fn in_chunks<const N: usize>(&self, thetas: [&[f64]; N], mut each: impl FnMut(usize, &Chunk)) {
        let predictors = &self.term.predictors;
        let slopes = |predictor: &LinearPredictor| {
            predictor.slopes.iter().map(|slope| thetas.map(|theta| theta[*slope])).collect()
        };
        let slopes: Vec<Vec<[f64; N]>> = predictors.iter().map(slopes).collect();
        let mut offsets = vec![[[0.0; CHUNK]; N]; predictors.len()];
        for (number, weights) in self.weights.chunks(CHUNK).enumerate() {
            let rows = number * CHUNK..number * CHUNK + weights.len();
            let columns: Vec<&[f64]> =
                self.columns.iter().map(|column| column.get(rows.clone()).unwrap_or_default()).collect();
            for ((predictor, slopes), offsets) in predictors.iter().zip(&slopes).zip(&mut offsets) {
                combine(&columns[FIRST_TERM..], slopes, thetas.map(|theta| predictor.centre_shift(theta)), offsets);
            }
            for set in 0..N {
                let inputs = columns[..FIRST_TERM]
                    .iter()
                    .copied()
                    .chain(offsets.iter().map(|offsets| &offsets[set][..weights.len()]))
                    .collect();
                each(set, &Chunk { inputs, terms: &columns[FIRST_TERM..], weights });
            }
        }
    }

    /// The term and its derivatives in each row, times the row's weight, one column after another.
    fn weighted_outputs(&self, theta: &[f64], chunk: &Chunk) -> Vec<f64> {
        let mut outputs = self.term.with_gradient.values(theta, &chunk.inputs);
        for column in outputs.chunks_mut(chunk.weights.len()) {
            column.iter_mut().zip(chunk.weights).for_each(|(value, weight)| *value *= weight);
        }
        outputs
    }

    /// Passes on a derivative in one parameter, given by row, to it and to any slopes behind it.
    fn spread(&self, index: usize, by_row: &[f64], chunk: &Chunk, mut add: impl FnMut(usize, f64)) {
        let total = kernels::sum(by_row);
        add(index, total);
        for predictor in self.term.predictors.iter().filter(|predictor| predictor.intercept == index) {
            for ((slope, mean), column) in predictor.slopes.iter().zip(&predictor.means).zip(chunk.terms) {
                add(*slope, kernels::dot(by_row, column) + mean * total);
            }
        }
    }

    pub fn add_values<const N: usize>(&self, thetas: [&[f64]; N], totals: &mut [f64]) {
        self.in_chunks(thetas, |set, chunk| {
            self.term.value.add_sums(thetas[set], &chunk.inputs, chunk.weights, &mut totals[set..=set])
        });
    }

    /// Returns the sum, and adds its gradient and, if wanted, its Hessian.
    ///
    /// The second derivatives of a row are differences of its exact gradient, in the few parameters that it reads.
    pub fn add_derivatives(
        &self,
        theta: &[f64],
        gradient: &mut [f64],
        mut hessian: Option<(&mut Matrix, &[f64])>,
    ) -> f64 {
        let mut total = 0.0;
        self.in_chunks([theta], |_, chunk| {
            let (rows, own) = (chunk.weights.len(), &self.term.moves_with);
            let outputs = self.weighted_outputs(theta, chunk);
            total += kernels::sum(&outputs[..rows]);
            for (index, by_row) in own.iter().zip(outputs[rows..].chunks(rows)) {
                self.spread(*index, by_row, chunk, |index, sum| gradient[index] += sum);
            }
            let Some((hessian, steps)) = &mut hessian else { return };
            for &moved in own.iter().filter(|index| steps[**index] > 0.0) {
                let mut shifted = copy_of(theta);
                shifted[moved] += steps[moved];
                let (mut changes, scale) =
                    (self.weighted_outputs(&shifted, chunk), (shifted[moved] - theta[moved]).recip());
                changes.iter_mut().zip(&outputs).for_each(|(change, before)| *change = (*change - before) * scale);
                for (&index, by_row) in own.iter().zip(changes[rows..].chunks(rows)) {
                    self.add_cross(hessian, [moved, index], by_row, chunk);
                }
            }
        });
        total
    }

    /// Adds the second derivatives that come from one pair of the parameters that a row reads.
    fn add_cross(&self, hessian: &mut Matrix, [first, second]: [usize; 2], by_row: &[f64], chunk: &Chunk) {
        self.spread(second, by_row, chunk, |index, sum| hessian[(first, index)] += sum);
        let mut scaled = [0.0; CHUNK];
        for predictor in self.term.predictors.iter().filter(|predictor| predictor.intercept == first) {
            let terms = || predictor.slopes.iter().zip(&predictor.means).zip(chunk.terms);
            for (number, ((slope, mean), column)) in terms().enumerate() {
                scaled
                    .iter_mut()
                    .zip(by_row.iter().zip(*column))
                    .for_each(|(scaled, (value, term))| *scaled = value * (term + mean));
                let scaled = &scaled[..by_row.len()];
                if first != second {
                    self.spread(second, scaled, chunk, |index, sum| hessian[(*slope, index)] += sum);
                    continue;
                }
                // The slopes of one predictor make a symmetric block, of which half is summed.
                let total = kernels::sum(scaled);
                hessian[(*slope, second)] += total;
                for ((other, mean), column) in terms().take(number + 1) {
                    let sum = kernels::dot(scaled, column) + mean * total;
                    hessian[(*slope, *other)] += sum;
                    hessian[(*other, *slope)] += if other == slope { 0.0 } else { sum };
                }
            }
        }
    }
}
