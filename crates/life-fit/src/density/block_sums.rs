//! The sum of the terms of some blocks of rows, with its gradient.

use numeric::linear::zeros;

use super::block::Block;

/// Adds their log-likelihood to the total, and its gradient unless that slice is empty.
#[inline]
pub fn add_sums(blocks: &[Block], theta: &[f64], total: &mut [f64; 1], gradient: &mut [f64]) {
    for block in blocks {
        if !block.term.predictors.is_empty() {
            match gradient.is_empty() {
                true => block.add_value(theta, total),
                false => total[0] += block.add_derivatives(theta, gradient, None),
            }
            continue;
        }
        if gradient.is_empty() {
            block.term.value.add_sums(theta, &block.columns, &block.weights, total);
            continue;
        }
        let mut sums = zeros(1 + block.term.moves_with.len());
        block.term.with_gradient.add_sums(theta, &block.columns, &block.weights, &mut sums);
        total[0] += sums[0];
        block.term.moves_with.iter().zip(&sums[1..]).for_each(|(index, sum)| gradient[*index] += sum);
    }
}
