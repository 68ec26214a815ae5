//! The log-likelihood of any model, summed over a block of rows for each kind of observation.

use std::array::from_fn;

use crate::data::{Points, Sample};
use crate::model::Model;
use crate::model::terms::FIRST_TERM;
use crate::numeric::linear::{copy_of, zeros};

#[derive(Clone, Default)]
pub struct Block {
    /// The regression terms are less their means.
    pub columns: Vec<Vec<f64>>,
    pub weights: Vec<f64>,
    pub conditions: Vec<u32>,
}

impl Block {
    pub fn new(model: &Model) -> Self {
        Self { columns: vec![Vec::new(); FIRST_TERM + model.covariates.means.len()], ..Self::default() }
    }

    pub fn push(&mut self, model: &Model, times: &[f64], weight: f64, condition: u32) {
        self.columns.iter_mut().zip(times).for_each(|(column, time)| column.push(*time));
        let terms = model.covariates.values_under(condition).iter().zip(&model.covariates.means);
        self.columns[FIRST_TERM..].iter_mut().zip(terms).for_each(|(column, (term, mean))| column.push(term - mean));
        self.weights.push(weight);
        self.conditions.push(condition);
    }

    fn push_points(&mut self, model: &Model, points: &Points, weight: impl Fn(usize) -> f64) {
        for row in (0..points.len()).filter(|row| weight(*row) != 0.0) {
            self.push(model, &[points.times[row], points.ln_times[row]], weight(row), points.conditions[row]);
        }
    }
}

pub struct Blocks(pub [Block; 4]);

impl Blocks {
    pub fn new(model: &Model, sample: &Sample) -> Self {
        let [mut exact, mut running, mut left, mut interval] = from_fn(|_| Block::new(model));
        let points = &sample.points;
        exact.push_points(model, points, |row| points.failures[row]);
        running.push_points(model, points, |row| {
            if points.times[row] > 0.0 { points.units[row] - points.failures[row] } else { 0.0 }
        });
        running.push_points(model, &sample.entries, |row| sample.entries.units[row]);
        for span in sample.spans.iter().chain(&sample.windows) {
            let block = if span.lower > 0.0 { &mut interval } else { &mut left };
            block.push(model, &[span.lower, span.lower.ln(), span.upper, span.upper.ln()], span.count, span.condition);
        }
        Self([exact, running, left, interval])
    }

    pub fn rows(&self) -> usize {
        self.0.iter().map(|block| block.weights.len()).sum()
    }

    /// Fills the gradient unless that slice is empty.
    pub fn ln_likelihood(&self, model: &Model, theta: &[f64], gradient: &mut [f64]) -> f64 {
        let mut centred = copy_of(theta);
        for predictor in &model.parameters.predictors {
            centred[predictor.intercept] += predictor.centre_shift(theta);
        }
        let mut totals = zeros(1 + gradient.len());
        for (block, term) in
            self.0.iter().zip(&model.likelihood_terms().0).filter(|(block, _)| !block.weights.is_empty())
        {
            let program = if gradient.is_empty() { &term.value } else { &term.with_gradient };
            program.add_sums(&centred, &block.columns, &block.weights, &mut totals);
        }
        if !gradient.is_empty() {
            gradient.copy_from_slice(&totals[1..]);
            for predictor in &model.parameters.predictors {
                predictor.add_shift_gradient(gradient[predictor.intercept], gradient);
            }
        }
        totals[0]
    }
}
