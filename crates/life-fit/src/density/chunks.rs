//! The rows of a regression, a chunk at a time.
//!
//! A term that is the same throughout a chunk needs no product with its column. Rows are in order of the category with
//! the most levels, so a chunk pays for the few levels that it holds, however many there are.

use life::lifetime::LinearPredictor;
use life::model::terms::FIRST_TERM;
use smallvec::SmallVec;

use super::active_terms::{ActiveTerms, CHUNK};
use super::block::Block;

/// Some rows of a block. An active term is its base, plus its column if it varies.
pub struct Chunk<'a> {
    times: &'a [&'a [f64]],
    bases: &'a [(usize, f64)],
    /// Of the terms that vary.
    pub columns: &'a [&'a [f64]],
    pub weights: &'a [f64],
}

pub type Inputs<'a> = SmallVec<[&'a [f64]; 8]>;

impl Chunk<'_> {
    /// What a program reads: the times, and then each predictor's offsets.
    pub fn inputs<'a>(&'a self, offsets: impl Iterator<Item = &'a [f64; CHUNK]>) -> Inputs<'a> {
        self.times.iter().copied().chain(offsets.map(|offsets| &offsets[..self.weights.len()])).collect()
    }

    /// For each active term, the index of its slope among the parameters, and its base.
    pub fn slopes<'a>(&'a self, predictor: &'a LinearPredictor) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.bases.iter().map(|(term, base)| (predictor.slopes[*term], *base))
    }

    /// The part of a predictor's offset that all the rows share.
    pub fn shared_offset(&self, predictor: &LinearPredictor, theta: &[f64]) -> f64 {
        self.slopes(predictor).map(|(slope, base)| theta[slope] * base).sum()
    }
}

impl Block {
    fn columns_in_chunk(&self, number: usize, wanted: impl Iterator<Item = usize>) -> Vec<&[f64]> {
        let rows = number * CHUNK..self.weights.len().min((number + 1) * CHUNK);
        wanted.map(|column| self.columns[column].get(rows.clone()).unwrap_or_default()).collect()
    }

    fn find_active_terms(&self) -> Vec<ActiveTerms> {
        let of_chunk = |number: usize| {
            let terms = self.columns_in_chunk(number, FIRST_TERM..self.columns.len());
            ActiveTerms::new(&terms, &self.term.predictors[0].means)
        };
        (0..self.weights.len().div_ceil(CHUNK)).map(of_chunk).collect()
    }

    /// For a block that has linear predictors.
    pub fn in_chunks(&self, mut each: impl FnMut(&Chunk)) {
        let active_terms = self.active_terms.get_or_init(|| self.find_active_terms());
        for (number, (weights, active)) in self.weights.chunks(CHUNK).zip(active_terms).enumerate() {
            let varying = active.bases[..active.varying].iter().map(|(term, _)| FIRST_TERM + term);
            let columns = self.columns_in_chunk(number, (0..FIRST_TERM).chain(varying));
            let (times, columns) = columns.split_at(FIRST_TERM);
            each(&Chunk { times, bases: &active.bases, columns, weights });
        }
    }
}
