//! The draws of several chains.

use super::Diagnostics;
use super::chains::Tally;

/// The kept draws of every chain, a column for each parameter.
#[derive(Debug, Clone)]
pub struct Draws {
    pub(crate) names: Vec<String>,
    pub(crate) columns: Vec<Vec<f64>>,
    pub(crate) chains: usize,
    pub(crate) per_chain: usize,
    pub(crate) tallies: Vec<Tally>,
}

impl Draws {
    /// The parameters, in the order of their columns.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The number of chains.
    pub fn chains(&self) -> usize {
        self.chains
    }

    /// The number of draws in each chain.
    pub fn per_chain(&self) -> usize {
        self.per_chain
    }

    /// A parameter's draws: all of the first chain, then all of the second, and so on.
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.index_of(name).map(|index| &self.columns[index][..])
    }

    /// R-hat, effective sample sizes and the rest, for one parameter.
    pub fn diagnostics(&self, name: &str) -> Option<Diagnostics> {
        let index = self.index_of(name)?;
        Some(Diagnostics {
            acceptance: self.acceptance(index),
            ..Diagnostics::new(name, &self.columns[index], self.chains)
        })
    }

    fn index_of(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known == name)
    }

    pub(crate) fn len(&self) -> usize {
        self.chains * self.per_chain
    }

    /// About so many of the draws, evenly spaced, as one chain.
    pub(crate) fn thinned(&self, most: usize) -> Self {
        let step = self.len().div_ceil(most);
        let columns = self.columns.iter().map(|column| column.iter().step_by(step).copied().collect()).collect();
        Self {
            names: self.names.clone(),
            columns,
            chains: 1,
            per_chain: self.len().div_ceil(step),
            tallies: Vec::new(),
        }
    }

    fn acceptance(&self, column: usize) -> Option<f64> {
        let counts = self.tallies.iter().flat_map(|tally| &tally.accepted).filter(|(index, _)| *index == column);
        counts.map(|(_, accepted)| *accepted).reduce(|a, b| a + b).map(|accepted| accepted as f64 / self.len() as f64)
    }

    pub(crate) fn divergences(&self) -> usize {
        self.tallies.iter().map(|tally| tally.divergences).sum()
    }
}
