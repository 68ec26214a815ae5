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
        let (mut total, mut by_row) = (0.0, [0.0; CHUNK]);
        self.with_inputs(theta, |chunk, inputs| {
            let (rows, own) = (chunk.weights.len(), &self.term.moves_with);
            let outputs = self.term.with_gradient.values(theta, inputs);
            total += kernels::dot(chunk.weights, &outputs[..rows]);
            for (index, slopes) in own.iter().zip(outputs[rows..].chunks(rows)) {
                products::weigh(chunk.weights, slopes, 0.0, &mut by_row);
                self.spread(*index, &by_row[..rows], chunk, |index, sum| gradient[index] += sum);
            }
            let Some((hessian, steps)) = &mut hessian else { return };
            for (place, &moved) in own.iter().enumerate().filter(|(_, index)| steps[**index] > 0.0) {
                let mut shifted = copy_of(theta);
                shifted[moved] += steps[moved];
                let (mut changed, scale) =
                    (self.term.with_gradient.values(&shifted, inputs), (shifted[moved] - theta[moved]).recip());
                let columns = changed[rows..].chunks_mut(rows).zip(outputs[rows..].chunks(rows));
                // Each pair of parameters is taken once.
                for (&index, (slopes, before)) in own.iter().zip(columns).take(place + 1) {
                    products::weigh_changes(chunk.weights, before, scale, slopes);
                    self.add_cross(hessian, [index, moved], slopes, chunk);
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
                products::weigh(by_row, column, *mean, scaled);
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
