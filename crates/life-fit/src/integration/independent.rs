//! Independent draws from an [`Exact`] posterior: the case by enumeration, and the rest from that case's source.

use base::error::Result;
use mcmc::sampler::Discrete;
use mcmc::sampler::chains::{Chain, STRIDE, Sampler};
use mcmc::sampler::draws::Tally;

use super::exact::{Exact, Slice};
use super::reduced::{DrawSource, Reduced};

pub struct Independent<'a> {
    names: Vec<String>,
    sources: Vec<Box<dyn DrawSource + 'a>>,
    mixture: Discrete,
}

impl<'a> Independent<'a> {
    /// `None` if an inverse CDF fails its check of accuracy.
    pub fn new<R: Reduced>(exact: &'a Exact<R>) -> Option<Self> {
        let slices: Vec<&Slice<R>> = exact.slices.iter().filter(|slice| slice.probability > 1e-16).collect();
        let mixture = Discrete::from_log_weights(&slices.iter().map(|slice| slice.ln_mass).collect::<Vec<_>>()).ok()?;
        let sources = slices.iter().map(|slice| slice.reduced.source(slice.table())).collect::<Option<_>>()?;
        Some(Self { names: slices[0].reduced.density().likelihood.unknown_names(), sources, mixture })
    }
}

impl Sampler for Independent<'_> {
    fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    fn run(&self, chain: &mut Chain) -> Result<Tally> {
        for start in (0..chain.draws).step_by(STRIDE) {
            let count = STRIDE.min(chain.draws - start);
            if let [only] = &self.sources[..] {
                only.fill(&mut chain.stream, &mut chain.columns, start, count);
            } else {
                for row in start..start + count {
                    let source = &self.sources[self.mixture.draw(&mut chain.stream)];
                    source.fill(&mut chain.stream, &mut chain.columns, row, 1);
                }
            }
            chain.progress.advance(count)?;
        }
        Ok(Tally::default())
    }
}
