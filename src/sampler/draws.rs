//! Draws as users hold them. The sampling, the files and the plots are each another crate's.

use std::sync::Arc;

use base::error::Result;
use mcmc::sampler::{Diagnostics, Failure, State};
use mcmc::summary::{Credible, Estimate, Interval, Loss};

use crate::summary::Summary;

/// The kept draws of every chain, a column for each parameter.
#[derive(Debug, Clone)]
pub struct Draws(pub(crate) mcmc::sampler::Draws);

impl Draws {
    /// Draws that were made elsewhere. Each column holds all of the first chain, then all of the second, and so on.
    pub fn from_columns<N: Into<String>>(
        chains: usize,
        columns: impl IntoIterator<Item = (N, Vec<f64>)>,
    ) -> Result<Self> {
        mcmc::sampler::Draws::from_columns(chains, columns).map(Self)
    }

    /// Adds a column for a function of the parameters, which then has estimates, intervals and plots like any other.
    pub fn derive(self, name: &str, function: impl Fn(&State) -> std::result::Result<f64, Failure>) -> Result<Self> {
        self.0.derive(name, function).map(Self)
    }

    /// The parameters, in the order of their columns.
    pub fn names(&self) -> &[String] {
        &self.0.names
    }

    /// The number of chains.
    pub fn chains(&self) -> usize {
        self.0.chains
    }

    /// The number of draws in each chain.
    pub fn per_chain(&self) -> usize {
        self.0.per_chain
    }

    /// A parameter's draws: all of the first chain, then all of the second, and so on.
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.0.column(name)
    }

    /// R-hat, effective sample sizes and the rest, for one parameter.
    pub fn diagnostics(&self, name: &str) -> Option<Diagnostics> {
        self.0.diagnostics(name)
    }

    /// The kept draws whose NUTS trajectory diverged. With any, part of the posterior may have been missed.
    pub fn divergences(&self) -> usize {
        self.0.divergences()
    }

    /// The Bayes estimate of a column under a loss, with its Monte Carlo error.
    pub fn estimate(&self, name: &str, loss: impl Loss) -> Result<Estimate> {
        self.0.estimate(name, Arc::new(loss))
    }

    /// A credible interval of a column, with the Monte Carlo error of each end.
    pub fn interval(&self, name: &str, kind: Credible, level: f64) -> Result<Interval> {
        self.0.interval(name, kind, level)
    }

    /// The mean, the median, both credible intervals and the diagnostics of every column.
    pub fn summary(&self, level: f64) -> Result<Summary<'_>> {
        Summary::new(&self.0, level)
    }
}
