//! The log-likelihood of any model, summed over a block of rows for each kind of observation.

use std::sync::Arc;

use crate::data::Sample;
use crate::model::Model;
use crate::model::terms::{CompiledTerm, FIRST_TERM, Record, RowKind};
use crate::numeric::linear::zeros;

#[derive(Clone)]
pub struct Block {
    pub kind: RowKind,
    pub term: Arc<CompiledTerm>,
    /// The regression terms are less their means.
    pub columns: Vec<Vec<f64>>,
    pub weights: Vec<f64>,
    pub conditions: Vec<u32>,
}

impl Block {
    pub fn new(model: &Model, kind: RowKind) -> Self {
        let columns = vec![Vec::new(); FIRST_TERM + model.covariates.width];
        Self { kind, term: model.term(kind), columns, weights: Vec::new(), conditions: Vec::new() }
    }

    pub fn push(&mut self, model: &Model, times: &[f64], weight: f64, condition: u32) {
        self.columns.iter_mut().zip(times).for_each(|(column, time)| column.push(*time));
        self.weights.push(weight);
        self.conditions.push(condition);
        let (terms, means) = (&model.covariates.setting_under(condition).terms, &model.covariates.centre.terms);
        let (first, later) = self.columns[FIRST_TERM..].split_at_mut(means.len());
        first.iter_mut().zip(terms.iter().zip(means)).for_each(|(column, (term, mean))| column.push(term - mean));
        // Each later stretch is its start and then its terms. One that a history lacks never starts.
        for (index, column) in later.iter_mut().enumerate() {
            column.push(match (terms.get(means.len() + index), (index % (means.len() + 1)).checked_sub(1)) {
                (Some(term), place) => term - place.map_or(0.0, |place| means[place]),
                (None, Some(_)) => 0.0,
                (None, None) => f64::MAX,
            });
        }
    }
}

pub struct Blocks(pub Vec<Block>);

impl Blocks {
    pub fn new(model: &Model, sample: &Sample) -> Self {
        let mut blocks: Vec<Block> = Vec::new();
        let mut add = |record: Record, causes: u32, times: &[f64], weight: f64, condition: u32| {
            let kind = RowKind { record, population: model.covariates.setting_under(condition).population, causes };
            if weight != 0.0 {
                let place = blocks.binary_search_by_key(&kind, |block| block.kind);
                let place = place.unwrap_or_else(|place| {
                    blocks.insert(place, Block::new(model, kind));
                    place
                });
                blocks[place].push(model, times, weight, condition);
            }
        };
        for points in [&sample.points, &sample.entries] {
            for row in 0..points.len() {
                let (times, condition) = ([points.times[row], points.ln_times[row]], points.conditions[row]);
                add(Record::Exact, points.causes_of(row), &times, points.failures[row], condition);
                add(
                    Record::Running,
                    0,
                    &times,
                    if times[0] > 0.0 { points.units[row] - points.failures[row] } else { 0.0 },
                    condition,
                );
            }
        }
        for span in sample.spans.iter().chain(&sample.windows) {
            let record = if span.lower > 0.0 { Record::Interval } else { Record::Left };
            add(
                record,
                span.causes,
                &[span.lower, span.lower.ln(), span.upper, span.upper.ln()],
                span.count,
                span.condition,
            );
        }
        Self(blocks)
    }

    /// Every so many rows of each block.
    pub fn thinned(&self, step: usize) -> Self {
        let thin = |column: &Vec<f64>| column.iter().step_by(step).copied().collect();
        let block = |block: &Block| Block {
            kind: block.kind,
            term: block.term.clone(),
            columns: block.columns.iter().map(thin).collect(),
            weights: thin(&block.weights),
            conditions: Vec::new(),
        };
        Self(self.0.iter().map(block).collect())
    }

    pub fn rows(&self) -> usize {
        self.0.iter().map(|block| block.weights.len()).sum()
    }

    /// Fills the gradient unless that slice is empty.
    pub fn ln_likelihood(&self, theta: &[f64], gradient: &mut [f64]) -> f64 {
        let mut total = [0.0];
        gradient.fill(0.0);
        for block in &self.0 {
            if !block.term.predictors.is_empty() {
                match gradient.is_empty() {
                    true => block.add_values([theta], &mut total),
                    false => total[0] += block.add_derivatives(theta, gradient, None),
                }
                continue;
            }
            if gradient.is_empty() {
                block.term.value.add_sums(theta, &block.columns, &block.weights, &mut total);
                continue;
            }
            let mut sums = zeros(1 + block.term.moves_with.len());
            block.term.with_gradient.add_sums(theta, &block.columns, &block.weights, &mut sums);
            total[0] += sums[0];
            block.term.moves_with.iter().zip(&sums[1..]).for_each(|(index, sum)| gradient[*index] += sum);
        }
        total[0]
    }
}
