//! Runs several chains of any sampler in parallel, each on its own stream.

use base::error::{Error, Result};
use base::limits;
use base::progress::Progress;
use rayon::prelude::*;

use super::draws::{Draws, Tally};
use super::stream::{Seed, Stream};

/// Steps between two reports of progress.
pub const STRIDE: usize = 256;

/// How many chains to run, for how long, and from which seed.
#[derive(Debug, Clone)]
pub struct Chains {
    pub chains: usize,
    pub draws: usize,
    pub warmup: usize,
    pub seed: u64,
    pub progress: Progress,
    /// False inside work that is already spread over the threads.
    pub parallel: bool,
}

impl Default for Chains {
    fn default() -> Self {
        Self { chains: 4, draws: 10_000, warmup: 1_000, seed: 1, progress: Progress::new(), parallel: true }
    }
}

pub trait Sampler: Sync {
    fn names(&self) -> Vec<String>;
    /// Fills the chain's columns.
    fn run(&self, chain: &mut Chain) -> Result<Tally>;
}

/// One chain's stream and its share of the output.
pub struct Chain<'a> {
    /// From 0.
    pub number: usize,
    pub stream: Stream,
    pub warmup: usize,
    pub draws: usize,
    pub columns: Vec<&'a mut [f64]>,
    pub progress: &'a Progress,
}

impl Chain<'_> {
    /// Calls `step` for each warm-up step with no row, and then for each draw with a row to fill.
    #[inline(always)]
    pub fn iterate(
        &mut self,
        warmup: usize,
        mut step: impl FnMut(&mut Stream, Option<&mut [f64]>) -> Result<()>,
    ) -> Result<()> {
        for index in 0..warmup {
            step(&mut self.stream, None)?;
            if index % STRIDE == 0 {
                self.progress.check()?;
            }
        }
        let mut row = vec![0.0; self.columns.len()];
        for start in (0..self.draws).step_by(STRIDE) {
            let end = (start + STRIDE).min(self.draws);
            for index in start..end {
                step(&mut self.stream, Some(&mut row))?;
                self.columns.iter_mut().zip(&row).for_each(|(column, value)| column[index] = *value);
            }
            self.progress.advance(end - start)?;
        }
        Ok(())
    }
}

impl Chains {
    /// Four chains of 10,000 draws, each after 1,000 steps of warm-up, from seed 1.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of chains.
    pub fn chains(self, chains: usize) -> Self {
        Self { chains, ..self }
    }

    /// The draws kept from each chain.
    pub fn draws(self, draws: usize) -> Self {
        Self { draws, ..self }
    }

    /// The steps that each chain discards, during which proposals are tuned.
    pub fn warmup(self, warmup: usize) -> Self {
        Self { warmup, ..self }
    }

    /// The seed. The draws depend on it, and not on the number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    pub fn check(&self) -> Result<()> {
        for (amount, key) in [(self.chains, "sampler.chains"), (self.draws, "sampler.draws")] {
            if amount == 0 {
                return Err(Error::input("this must be at least 1").key(key));
            }
        }
        let draws = (self.chains as u64).saturating_mul(self.draws as u64);
        limits::check(self.chains as u64, limits::CHAINS, "chains").map_err(|error| error.key("sampler.chains"))?;
        limits::check(draws, limits::DRAWS, "draws over all chains").map_err(|error| error.key("sampler.draws"))?;
        limits::check(self.warmup as u64, limits::DRAWS, "warm-up steps").map_err(|error| error.key("sampler.warmup"))
    }

    pub fn drive(&self, sampler: &dyn Sampler) -> Result<Draws> {
        self.check()?;
        let names = sampler.names();
        let total = self.chains * self.draws;
        limits::check(total as u64 * names.len() as u64, limits::CELLS, "draws times parameters")?;
        base::memory::check(8.0 * (total * names.len()) as f64, "the draws")
            .map_err(|error| error.key("sampler.draws"))?;
        self.progress.begin(total);
        let mut columns: Vec<Vec<f64>> = names.iter().map(|_| vec![0.0; total]).collect();
        let mut shares: Vec<_> = columns.iter_mut().map(|column| column.chunks_mut(self.draws)).collect();
        let chain = |index: usize| Chain {
            number: index,
            stream: Seed(self.seed).child(index as u64).stream(),
            warmup: self.warmup,
            draws: self.draws,
            columns: shares.iter_mut().filter_map(Iterator::next).collect(),
            progress: &self.progress,
        };
        let mut chains: Vec<Chain> = (0..self.chains).map(chain).collect();
        let tallies: Result<Vec<Tally>> = if self.parallel && self.chains > 1 {
            chains.par_iter_mut().map(|chain| sampler.run(chain)).collect()
        } else {
            chains.iter_mut().map(|chain| sampler.run(chain)).collect()
        };
        Ok(Draws { tallies: tallies?, names, columns, chains: self.chains, per_chain: self.draws })
    }
}
