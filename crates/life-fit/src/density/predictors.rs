//! The sums of a regression, through its linear predictors.
//!
//! A row's term sees the covariates only as an offset of each intercept. So it is differentiated in that one number,
//! and the slopes' derivatives are products with the columns.

use numeric::kernels;
use numeric::linear::{Matrix, ShortVector, copy_of, zeros};
use numeric::products::{
    AT_ONCE, Tiles, {self},
};

use super::active_terms::CHUNK;
use super::block::Block;
use super::chunks::Chunk;

impl Block {
    /// Calls `each` with every chunk, and the programs' inputs there under one set of parameters.
    fn with_inputs(&self, theta: &[f64], mut each: impl FnMut(&Chunk, &[&[f64]])) {
        let predictors = &self.term.predictors;
        let mut offsets = vec![[0.0; CHUNK]; predictors.len()];
        self.in_chunks(|chunk| {
            for (predictor, offsets) in predictors.iter().zip(&mut offsets) {
                let slopes: ShortVector =
                    chunk.slopes(predictor).take(chunk.columns.len()).map(|(slope, _)| theta[slope]).collect();
                let shared = chunk.shared_offset(predictor, theta);
                products::combine(chunk.columns, &slopes, shared, &mut offsets[..chunk.weights.len()]);
            }
            each(chunk, &chunk.inputs(offsets.iter()));
        });
    }

    pub fn add_value(&self, theta: &[f64], total: &mut [f64; 1]) {
        self.with_inputs(theta, |chunk, inputs| self.term.value.add_sums(theta, inputs, chunk.weights, total));
    }

    /// The term of each row, without its weight.
    pub fn values_by_row(&self, theta: &[f64]) -> Vec<f64> {
        if self.term.predictors.is_empty() {
            let columns: Vec<&[f64]> = self.columns.iter().map(Vec::as_slice).collect();
            return self.term.value.values(theta, &columns);
        }
        let mut values = Vec::with_capacity(self.weights.len());
        self.with_inputs(theta, |_, inputs| values.extend(self.term.value.values(theta, inputs)));
        values
    }

    /// The sum for many sets of parameters, whose offsets are one matrix product.
    pub fn add_values(&self, thetas: &[&[f64]], totals: &mut [f64]) {
        let predictors = &self.term.predictors;
        let (mut tiles, mut slopes) = (Tiles::default(), Vec::new());
        let mut offsets = vec![[[0.0; CHUNK]; AT_ONCE]; predictors.len()];
        self.in_chunks(|chunk| {
            tiles.fill(chunk.columns);
            for (group, totals) in thetas.chunks(AT_ONCE).zip(totals.chunks_mut(AT_ONCE)) {
                let padded: [&[f64]; AT_ONCE] = std::array::from_fn(|set| group[set % group.len()]);
                for (predictor, offsets) in predictors.iter().zip(&mut offsets) {
                    let mut shared = [0.0; AT_ONCE];
                    slopes.clear();
                    for (slope, base) in chunk.slopes(predictor) {
                        let values = padded.map(|theta| theta[slope]);
                        shared = std::array::from_fn(|set| shared[set] + values[set] * base);
                        slopes.push(values);
                    }
                    products::combine_several(&tiles, &slopes[..chunk.columns.len()], shared, offsets);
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
            let mut sums = zeros(chunk.slopes(predictor).len());
            products::dots(by_row, chunk.columns, &mut sums);
            for ((slope, base), sum) in chunk.slopes(predictor).zip(sums) {
                add(slope, sum + base * total);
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
            for (number, (slope, base)) in chunk.slopes(predictor).enumerate() {
                products::weigh(by_row, chunk.columns.get(number).unwrap_or(&&[0.0; CHUNK][..]), base, scaled);
                if first != second {
                    self.spread(second, scaled, chunk, |index, sum| add(slope, index, sum));
                    continue;
                }
                // The slopes of one predictor make a symmetric block, of which half is summed.
                let (total, mut sums) = (kernels::sum(scaled), zeros(number + 1));
                products::dots(scaled, &chunk.columns[..chunk.columns.len().min(number + 1)], &mut sums);
                chunk
                    .slopes(predictor)
                    .zip(sums)
                    .for_each(|((other, base), sum)| add(slope, other, sum + base * total));
            }
        }
    }
}
