//! The log-likelihood of any model, summed over a block of rows for each kind of observation.

use std::sync::{Arc, OnceLock};

use life::data::{Covariates, Observation, Sample};
use life::model::LifeModel;
use life::model::terms::{CompiledTerm, FIRST_TERM, Record, RowKind};
use numeric::linear::zeros;

use super::cause_intervals;
use super::chunks::{ActiveTerms, CHUNK};

#[derive(Clone)]
pub struct Block {
    pub kind: RowKind,
    pub term: Arc<CompiledTerm>,
    /// The regression terms are less their means.
    pub columns: Vec<Vec<f64>>,
    pub weights: Vec<f64>,
    pub conditions: Vec<u32>,
    /// For each chunk.
    pub active_terms: OnceLock<Vec<ActiveTerms>>,
}

impl Block {
    pub fn new(model: &LifeModel, kind: RowKind) -> Self {
        let columns = vec![Vec::new(); FIRST_TERM + model.covariates.width];
        let (term, active_terms) = (model.term(kind), OnceLock::new());
        Self { kind, term, columns, weights: Vec::new(), conditions: Vec::new(), active_terms }
    }

    /// The one of a kind among blocks in order of their kinds. It is added if there is none.
    #[inline]
    pub fn of_kind<'b>(blocks: &'b mut Vec<Self>, model: &LifeModel, kind: RowKind) -> &'b mut Self {
        let place = blocks.binary_search_by_key(&kind, |block| block.kind).unwrap_or_else(|place| {
            blocks.insert(place, Self::new(model, kind));
            place
        });
        &mut blocks[place]
    }

    /// The regression terms follow later, by [`Block::with_terms`].
    #[inline]
    pub fn push(&mut self, times: &[f64], weight: f64, condition: u32) {
        self.columns.iter_mut().zip(times).for_each(|(column, time)| column.push(*time));
        self.weights.push(weight);
        self.conditions.push(condition);
    }

    /// Brings the rows of each level together, and otherwise keeps their order. `indicators` are the category's terms.
    fn group_by_level(&mut self, covariates: &Covariates, indicators: std::ops::Range<usize>) {
        fn reordered<T: Copy>(values: &[T], order: &[usize]) -> Vec<T> {
            order.iter().filter_map(|row| values.get(*row).copied()).collect()
        }
        let level = |row: &usize| {
            let terms = &covariates.setting_under(self.conditions[*row]).terms;
            terms[indicators.clone()].iter().position(|indicator| *indicator != 0.0)
        };
        let mut order: Vec<usize> = (0..self.weights.len()).collect();
        order.sort_by_cached_key(level);
        self.columns[..FIRST_TERM].iter_mut().for_each(|column| *column = reordered(column, &order));
        (self.weights, self.conditions) = (reordered(&self.weights, &order), reordered(&self.conditions, &order));
    }

    pub fn with_terms(mut self, covariates: &Covariates) -> Self {
        const RUN: usize = 256;
        if let Some(indicators) = covariates.terms.widest_category().filter(|_| self.weights.len() > CHUNK) {
            self.group_by_level(covariates, indicators);
        }
        let (means, columns) = (&covariates.centre.terms, &mut self.columns[FIRST_TERM..]);
        columns.iter_mut().for_each(|column| column.reserve_exact(self.conditions.len()));
        for run in self.conditions.chunks(RUN).take_while(|_| covariates.width > 0) {
            let rows: Vec<&[f64]> = run.iter().map(|condition| &*covariates.setting_under(*condition).terms).collect();
            for (index, column) in columns.iter_mut().enumerate() {
                // Each later stretch is its start and then its terms. One that a history lacks never starts.
                let (mean, if_lacking) =
                    means.get(index % (means.len() + 1)).map_or((0.0, f64::MAX), |mean| (*mean, 0.0));
                column.extend(rows.iter().map(|terms| terms.get(index).map_or(if_lacking, |term| term - mean)));
            }
        }
        self
    }
}

pub struct Blocks {
    pub by_kind: Vec<Block>,
    /// The failures in an interval whose cause is known. Their terms are integrals.
    pub cause_intervals: Vec<Observation>,
    /// What the narrow intervals add to the log densities at their middles.
    pub ln_widths: f64,
}

impl Blocks {
    /// From blocks that still lack their regression terms.
    pub fn of(model: &LifeModel, blocks: Vec<Block>) -> Self {
        let by_kind = blocks.into_iter().map(|block| block.with_terms(&model.covariates)).collect();
        Self { by_kind, cause_intervals: Vec::new(), ln_widths: 0.0 }
    }

    pub fn new(model: &LifeModel, sample: &Sample) -> Self {
        let (mut blocks, has_populations): (Vec<Block>, _) = (Vec::new(), model.covariates.terms.by.is_some());
        let mut add = |record: Record, causes: u32, times: &[f64], weight: f64, condition: u32| {
            let population = if has_populations { model.covariates.setting_under(condition).population } else { 0 };
            if weight != 0.0 {
                let kind = RowKind { record, population, causes, without: 0 };
                Block::of_kind(&mut blocks, model, kind).push(times, weight, condition);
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
        let (mut cause_intervals, mut ln_widths) = (Vec::new(), 0.0);
        for span in sample.spans.iter().chain(&sample.windows) {
            let Observation { lower, upper, count, causes, condition, .. } = *span;
            if sample.is_narrow(span) {
                let middle = 0.5 * (lower + upper);
                add(Record::Exact, causes, &[middle, middle.ln()], count, condition);
                ln_widths += count * (upper - lower).ln();
            } else if cause_intervals::needs_integral(model, span) {
                cause_intervals.push(*span);
            } else {
                add(Record::between(lower), 0, &[lower, lower.ln(), upper, upper.ln()], count, condition);
            }
        }
        Self { cause_intervals, ln_widths, ..Self::of(model, blocks) }
    }

    /// The same with other rows in place of each block's.
    pub fn map(&self, replace: impl Fn(&Block) -> Block) -> Self {
        let by_kind = self.by_kind.iter().map(replace).collect();
        Self { by_kind, cause_intervals: self.cause_intervals.clone(), ln_widths: self.ln_widths }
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
            active_terms: OnceLock::new(),
        };
        self.map(block)
    }

    pub fn rows(&self) -> usize {
        self.by_kind.iter().map(|block| block.weights.len()).sum::<usize>() + self.cause_intervals.len()
    }

    /// Fills the gradient unless that slice is empty.
    pub fn ln_likelihood(&self, model: &LifeModel, theta: &[f64], gradient: &mut [f64]) -> f64 {
        let mut total = [self.ln_widths];
        gradient.fill(0.0);
        if !self.cause_intervals.is_empty() {
            total[0] += cause_intervals::add_terms(model, &self.cause_intervals, theta, gradient);
        }
        for block in &self.by_kind {
            if !block.term.predictors.is_empty() {
                match gradient.is_empty() {
                    true => block.add_value(theta, &mut total),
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
