//! The sums of a regression, through its linear predictors.
//!
//! A row's term sees the covariates only as an offset of each intercept. So it is differentiated in that one number,
//! and the slopes' derivatives are products with the columns.

use smallvec::SmallVec;

use super::blocks::Block;
use crate::lifetime::LinearPredictor;
use crate::model::terms::FIRST_TERM;
use crate::numeric::kernels;
use crate::numeric::linear::{Matrix, ShortVector, copy_of, zeros};
use crate::numeric::products::{self, AT_ONCE, Tiles};

/// Rows at a time, so that their columns stay in the cache between the passes.
const CHUNK: usize = 512;

/// Some rows of a block.
struct Chunk<'a> {
    times: &'a [&'a [f64]],
    terms: &'a [&'a [f64]],
    weights: &'a [f64],
}

type Inputs<'a> = SmallVec<[&'a [f64]; 8]>;

impl Chunk<'_> {
    /// What a program reads: the times, and then each predictor's offsets.
    fn inputs<'a>(&'a self, offsets: impl Iterator<Item = &'a [f64; CHUNK]>) -> Inputs<'a> {
        self.times.iter().copied().chain(offsets.map(|offsets| &offsets[..self.weights.len()])).collect()
    }
}

impl Block {
    fn in_chunks(&self, mut each: impl FnMut(&Chunk)) {
        for (number, weights) in self.weights.chunks(CHUNK).enumerate() {
            let rows = number * CHUNK..number * CHUNK + weights.len();
            let columns: Vec<&[f64]> =
                self.columns.iter().map(|column| column.get(rows.clone()).unwrap_or_default()).collect();
            let (times, terms) = columns.split_at(FIRST_TERM);
            each(&Chunk { times, terms, weights });
        }
    }

    /// Calls `each` with every chunk, and the programs' inputs there under one set of parameters.
    fn with_inputs(&self, theta: &[f64], mut each: impl FnMut(&Chunk, &[&[f64]])) {
        let predictors = &self.term.predictors;
        let mut offsets = vec![[0.0; CHUNK]; predictors.len()];
        self.in_chunks(|chunk| {
            for (predictor, offsets) in predictors.iter().zip(&mut offsets) {
                let slopes: ShortVector = predictor.slopes.iter().map(|slope| theta[*slope]).collect();
                products::combine(
                    chunk.terms,
                    &slopes,
                    predictor.centre_shift(theta),
                    &mut offsets[..chunk.weights.len()],
                );
            }
            each(chunk, &chunk.inputs(offsets.iter()));
        });
    }

    pub fn add_value(&self, theta: &[f64], total: &mut [f64; 1]) {
        self.with_inputs(theta, |chunk, inputs| self.term.value.add_sums(theta, inputs, chunk.weights, total));
    }

    /// The same for many sets of parameters, whose offsets are one matrix product.
    pub fn add_values(&self, thetas: &[&[f64]], totals: &mut [f64]) {
        let predictors = &self.term.predictors;
        // For each group of sets and each predictor, the slopes and the starts. The last group is padded.
        let of_group = |group: &[&[f64]]| -> Vec<(Vec<[f64; AT_ONCE]>, [f64; AT_ONCE])> {
            let group: [&[f64]; AT_ONCE] = std::array::from_fn(|set| group[set % group.len()]);
            let of_predictor = |predictor: &LinearPredictor| {
                let slopes = predictor.slopes.iter().map(|slope| group.map(|theta| theta[*slope]));
                (slopes.collect(), group.map(|theta| predictor.centre_shift(theta)))
            };
            predictors.iter().map(of_predictor).collect()
        };
        let coefficients: Vec<_> = thetas.chunks(AT_ONCE).map(of_group).collect();
        let (mut tiles, mut offsets) = (Tiles::default(), vec![[[0.0; CHUNK]; AT_ONCE]; predictors.len()]);
        self.in_chunks(|chunk| {
            tiles.fill(chunk.terms);
            for ((group, totals), coefficients) in
                thetas.chunks(AT_ONCE).zip(totals.chunks_mut(AT_ONCE)).zip(&coefficients)
            {
                for ((slopes, starts), offsets) in coefficients.iter().zip(&mut offsets) {
                    products::combine_several(&tiles, slopes, *starts, offsets);
                }
                for (set, theta) in group.iter().enumerate() {
                    let inputs = chunk.inputs(offsets.iter().map(|offsets| &offsets[set]));
                    self.term.value.add_sums(theta, &inputs, chunk.weights, &mut totals[set..=set]);
                }
            }
        });
    }

    /// The term and its derivatives in each row, times the row's weight, one column after another.
    fn weighted_outputs(&self, theta: &[f64], chunk: &Chunk, inputs: &[&[f64]]) -> Vec<f64> {
        let mut outputs = self.term.with_gradient.values(theta, inputs);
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
            let mut sums = zeros(chunk.terms.len());
            products::dots(by_row, chunk.terms, &mut sums);
            for ((slope, mean), sum) in predictor.slopes.iter().zip(&predictor.means).zip(sums) {
                add(*slope, sum + mean * total);
            }
        }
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
        self.with_inputs(theta, |chunk, inputs| {
            let (rows, own) = (chunk.weights.len(), &self.term.moves_with);
            let outputs = self.weighted_outputs(theta, chunk, inputs);
            total += kernels::sum(&outputs[..rows]);
            for (index, by_row) in own.iter().zip(outputs[rows..].chunks(rows)) {
                self.spread(*index, by_row, chunk, |index, sum| gradient[index] += sum);
            }
            let Some((hessian, steps)) = &mut hessian else { return };
            for &moved in own.iter().filter(|index| steps[**index] > 0.0) {
                let mut shifted = copy_of(theta);
                shifted[moved] += steps[moved];
                let (mut changes, scale) =
                    (self.weighted_outputs(&shifted, chunk, inputs), (shifted[moved] - theta[moved]).recip());
                changes.iter_mut().zip(&outputs).for_each(|(change, before)| *change = (*change - before) * scale);
                // Each pair of parameters is taken once.
                for (&index, by_row) in
                    own.iter().zip(changes[rows..].chunks(rows)).filter(|(index, _)| **index >= moved)
                {
                    self.add_cross(hessian, [moved, index], by_row, chunk);
                }
            }
        });
        total
    }

    /// Adds the second derivatives that come from one pair of the parameters that a row reads.
    fn add_cross(&self, hessian: &mut Matrix, [first, second]: [usize; 2], by_row: &[f64], chunk: &Chunk) {
        let mut add = |a: usize, b: usize, sum: f64| {
            hessian[(a, b)] += sum;
            hessian[(b, a)] += if a == b && first == second { 0.0 } else { sum };
        };
        self.spread(second, by_row, chunk, |index, sum| add(first, index, sum));
        let mut scaled = [0.0; CHUNK];
        let scaled = &mut scaled[..by_row.len()];
        for predictor in self.term.predictors.iter().filter(|predictor| predictor.intercept == first) {
            let terms = || predictor.slopes.iter().zip(&predictor.means);
            for (number, ((slope, mean), column)) in terms().zip(chunk.terms).enumerate() {
                for (scaled, (value, term)) in scaled.iter_mut().zip(by_row.iter().zip(*column)) {
                    *scaled = value * (term + mean);
                }
                if first != second {
                    self.spread(second, scaled, chunk, |index, sum| add(*slope, index, sum));
                    continue;
                }
                // The slopes of one predictor make a symmetric block, of which half is summed.
                let (total, mut sums) = (kernels::sum(scaled), zeros(number + 1));
                products::dots(scaled, &chunk.terms[..=number], &mut sums);
                terms().zip(sums).for_each(|((other, mean), sum)| add(*slope, *other, sum + mean * total));
            }
        }
    }
}
