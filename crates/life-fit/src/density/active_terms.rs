//! Which regression terms act in each chunk of rows.

/// Rows at a time, so that their columns stay in the cache between the passes.
pub const CHUNK: usize = 512;

/// The terms that are not 0 throughout a chunk.
#[derive(Clone)]
pub struct ActiveTerms {
    /// The index of each, with its mean if it varies, and otherwise its value. Those that vary come first.
    pub bases: Vec<(usize, f64)>,
    pub varying: usize,
}

impl ActiveTerms {
    /// The columns are less their means.
    pub fn new(columns: &[&[f64]], means: &[f64]) -> Self {
        // The products need one column at least.
        let varies = |term: &usize| *term == 0 || columns[*term].iter().any(|value| *value != columns[*term][0]);
        let (varying, constant): (Vec<usize>, Vec<usize>) = (0..columns.len()).partition(varies);
        let constants = constant.into_iter().map(|term| (term, columns[term][0] + means[term]));
        let bases = varying.iter().map(|term| (*term, means[*term])).chain(constants.filter(|base| base.1 != 0.0));
        Self { bases: bases.collect(), varying: varying.len() }
    }
}
