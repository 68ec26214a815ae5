//! A user's own model, given as closures.

use super::gibbs::{Conditionals, Update};
use super::stream::Stream;
use crate::error::{Error, Result};
use crate::numeric::transform::Range;

type Start<'a> = Box<dyn Fn(&mut Stream) -> Vec<f64> + Sync + 'a>;
type Draw<'a> = Box<dyn Fn(&[f64], &mut Stream) -> f64 + Sync + 'a>;
type LogDensity<'a> = Box<dyn Fn(&[f64]) -> f64 + Sync + 'a>;

enum Conditional<'a> {
    Exact(Draw<'a>),
    Metropolis(Range, LogDensity<'a>),
}

/// A model described by its full conditionals. The state holds the parameters in the order that they are added.
pub struct Gibbs<'a> {
    start: Start<'a>,
    blocks: Vec<(String, Conditional<'a>)>,
}

impl<'a> Gibbs<'a> {
    /// `start` draws a starting value for every parameter. Make it more dispersed than the posterior, so that R-hat
    /// can tell whether the chains have met.
    pub fn new(start: impl Fn(&mut Stream) -> Vec<f64> + Sync + 'a) -> Self {
        Self { start: Box::new(start), blocks: Vec::new() }
    }

    /// Adds a parameter that `draw` samples from its full conditional, given the state.
    pub fn exact(mut self, name: &str, draw: impl Fn(&[f64], &mut Stream) -> f64 + Sync + 'a) -> Self {
        self.blocks.push((name.into(), Conditional::Exact(Box::new(draw))));
        self
    }

    /// Adds a parameter that is updated by Metropolis-Hastings. `log_density` is its log full conditional at a state,
    /// up to a constant. The proposal is normal on a log or logit scale that covers `support`, and is tuned during
    /// the warm-up and then frozen.
    pub fn metropolis(
        mut self,
        name: &str,
        support: std::ops::Range<f64>,
        log_density: impl Fn(&[f64]) -> f64 + Sync + 'a,
    ) -> Self {
        let range = Range::new(support.start, support.end);
        self.blocks.push((name.into(), Conditional::Metropolis(range, Box::new(log_density))));
        self
    }

    pub(super) fn check(&self) -> Result<()> {
        let (given, wanted) = ((self.start)(&mut Stream::new(0)).len(), self.blocks.len());
        if given != wanted || wanted == 0 {
            return Err(Error::input(format!("the start has {given} values, but the model has {wanted} parameters")));
        }
        Ok(())
    }
}

impl Conditionals for Gibbs<'_> {
    type State = Vec<f64>;

    fn names(&self) -> Vec<String> {
        self.blocks.iter().map(|(name, _)| name.clone()).collect()
    }

    fn updates(&self) -> Vec<Update> {
        let update = |(column, (_, conditional)): (usize, &(String, Conditional))| match conditional {
            Conditional::Exact(_) => Update::Exact,
            Conditional::Metropolis(..) => Update::Metropolis { column, step: 1.0 },
        };
        self.blocks.iter().enumerate().map(update).collect()
    }

    fn start(&self, stream: &mut Stream) -> Vec<f64> {
        let mut state = (self.start)(stream);
        state.resize(self.blocks.len(), f64::NAN);
        state
    }

    fn draw(&self, block: usize, state: &mut Vec<f64>, stream: &mut Stream) {
        if let Conditional::Exact(draw) = &self.blocks[block].1 {
            state[block] = draw(state, stream);
        }
    }

    fn shift(&self, block: usize, state: &mut Vec<f64>, by: f64) {
        if let Conditional::Metropolis(range, _) = &self.blocks[block].1 {
            state[block] = range.value(range.coordinate(state[block]) + by);
        }
    }

    fn log_conditional(&self, block: usize, state: &Vec<f64>) -> f64 {
        match &self.blocks[block].1 {
            Conditional::Metropolis(range, log_density) if range.contains(state[block]) => {
                log_density(state) + range.place(range.coordinate(state[block])).ln_jacobian
            }
            _ => f64::NEG_INFINITY,
        }
    }

    fn record(&self, state: &Vec<f64>, row: &mut [f64]) {
        row.copy_from_slice(state);
    }
}
