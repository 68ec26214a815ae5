//! A user's own model, given as its full conditionals.

use base::error::{Error, Result};
use numeric::transform::Range;

use super::variable::Variable;
use crate::sampler::gibbs::{Conditionals, Update};
use crate::sampler::state::{Failure, State, check_distinct, failed_at};
use crate::sampler::stream::Stream;

type Fallible<T> = std::result::Result<T, Failure>;
type Start<'a> = Box<dyn Fn(&mut Stream) -> Vec<f64> + Sync + 'a>;
/// Overwrites the block's part of the values.
type Draw<'a> = Box<dyn Fn(&[String], &mut [f64], &mut Stream) -> Fallible<()> + Sync + 'a>;
type LogConditional<'a> = Box<dyn Fn(&State) -> Fallible<f64> + Sync + 'a>;

enum Conditional<'a> {
    Exact(Draw<'a>),
    Metropolis(Range, LogConditional<'a>),
}

struct Block<'a> {
    name: String,
    /// Where its values start in the state.
    first: usize,
    conditional: Conditional<'a>,
}

/// A model described by its full conditionals. The state holds the parameters in the order that they are added.
pub struct Gibbs<'a> {
    start: Start<'a>,
    names: Vec<String>,
    blocks: Vec<Block<'a>>,
}

/// A draw that is no number would spread through every later block.
fn store(drawn: &[f64], values: &mut [f64]) -> Fallible<()> {
    if drawn.len() != values.len() {
        return Err(format!("the block drew {} values, but it has {}", drawn.len(), values.len()).into());
    }
    if let Some(value) = drawn.iter().find(|value| !value.is_finite()) {
        return Err(format!("the block drew {value}").into());
    }
    values.copy_from_slice(drawn);
    Ok(())
}

impl<'a> Gibbs<'a> {
    /// `start` draws a starting value for every parameter. Make it more dispersed than the posterior, so that R-hat
    /// can tell whether the chains have met.
    pub fn new(start: impl Fn(&mut Stream) -> Vec<f64> + Sync + 'a) -> Self {
        Self { start: Box::new(start), names: Vec::new(), blocks: Vec::new() }
    }

    fn add(mut self, name: &str, elements: Vec<String>, conditional: Conditional<'a>) -> Self {
        self.blocks.push(Block { name: name.into(), first: self.names.len(), conditional });
        self.names.extend(elements);
        self
    }

    /// Adds a parameter that `draw` samples from its full conditional. An error, or a value that is not finite, ends
    /// the run.
    pub fn block(self, name: &str, draw: impl Fn(&State, &mut Stream) -> Fallible<f64> + Sync + 'a) -> Self {
        let index = self.names.len();
        let update: Draw = Box::new(move |names, values, stream| {
            store(&[draw(&State { names, values }, stream)?], &mut values[index..=index])
        });
        self.add(name, vec![name.into()], Conditional::Exact(update))
    }

    /// Adds the parameters `name[1]` to `name[length]`, which `draw` samples together.
    pub fn vector_block(
        self,
        name: &str,
        length: usize,
        draw: impl Fn(&State, &mut Stream) -> Fallible<Vec<f64>> + Sync + 'a,
    ) -> Self {
        let first = self.names.len();
        let update: Draw = Box::new(move |names, values, stream| {
            store(&draw(&State { names, values }, stream)?, &mut values[first..first + length])
        });
        self.add(name, (1..=length).map(|element| format!("{name}[{element}]")).collect(), Conditional::Exact(update))
    }

    /// Adds a parameter that is updated by Metropolis-Hastings. `log_density` is its log full conditional at a state,
    /// up to a constant. The proposal is normal on a log or logit scale that covers `support`, and is tuned during
    /// the warm-up and then frozen.
    pub fn metropolis_block(
        self,
        name: &str,
        support: std::ops::Range<f64>,
        log_density: impl Fn(&State) -> Fallible<f64> + Sync + 'a,
    ) -> Self {
        let conditional = Conditional::Metropolis(Range::new(support.start, support.end), Box::new(log_density));
        self.add(name, vec![name.into()], conditional)
    }

    /// [`block`](Self::block), for a closure that reads the state by position and cannot fail.
    pub fn exact(self, name: &str, draw: impl Fn(&[f64], &mut Stream) -> f64 + Sync + 'a) -> Self {
        let index = self.names.len();
        let update: Draw = Box::new(move |_, values, stream| {
            values[index] = draw(values, stream);
            Ok(())
        });
        self.add(name, vec![name.into()], Conditional::Exact(update))
    }

    /// [`metropolis_block`](Self::metropolis_block), for a closure that reads the state by position and cannot fail.
    pub fn metropolis(
        self,
        name: &str,
        support: std::ops::Range<f64>,
        log_density: impl Fn(&[f64]) -> f64 + Sync + 'a,
    ) -> Self {
        self.metropolis_block(name, support, move |state| Ok(log_density(state.values)))
    }
}

impl Gibbs<'_> {
    /// Refuses a start of the wrong length, and names that are repeated.
    pub(super) fn check(&self) -> Result<()> {
        let (given, wanted) = ((self.start)(&mut Stream::new(0)).len(), self.names.len());
        if given != wanted || wanted == 0 {
            return Err(Error::input(format!("the start has {given} values, but the model has {wanted} parameters")));
        }
        check_distinct(&self.names)
    }

    pub(super) fn is_all_exact(&self) -> bool {
        self.blocks.iter().all(|block| matches!(block.conditional, Conditional::Exact(_)))
    }

    /// Only a Metropolis step declares its range.
    pub(super) fn variables(&self) -> Vec<Variable> {
        let mut variables: Vec<Variable> = self.names.iter().map(Variable::of_unknown_range).collect();
        for Block { name, first, conditional } in &self.blocks {
            if let Conditional::Metropolis(range, _) = conditional {
                variables[*first] = Variable::within(name, range.low..range.high);
            }
        }
        variables
    }
}

impl Conditionals for &Gibbs<'_> {
    type State = Vec<f64>;

    fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    fn updates(&self) -> Vec<Update> {
        let update = |block: &Block| match block.conditional {
            Conditional::Exact(_) => Update::Exact,
            Conditional::Metropolis(..) => Update::Metropolis { column: block.first, step: 1.0 },
        };
        self.blocks.iter().map(update).collect()
    }

    fn start(&self, stream: &mut Stream) -> Vec<f64> {
        let mut state = (self.start)(stream);
        state.resize(self.names.len(), f64::NAN);
        state
    }

    fn draw(&self, block: usize, state: &mut Vec<f64>, stream: &mut Stream) -> Result<()> {
        let Block { name, conditional: Conditional::Exact(draw), .. } = &self.blocks[block] else { return Ok(()) };
        draw(&self.names, state, stream).map_err(|failure| failed_at(name, failure))
    }

    fn shift(&self, block: usize, state: &mut Vec<f64>, by: f64) {
        if let Block { first, conditional: Conditional::Metropolis(range, _), .. } = self.blocks[block] {
            state[first] = range.value(range.coordinate(state[first]) + by);
        }
    }

    fn log_conditional(&self, block: usize, state: &Vec<f64>) -> Result<f64> {
        let Block { name, first, conditional } = &self.blocks[block];
        match conditional {
            Conditional::Metropolis(range, log_density) if range.contains(state[*first]) => {
                let value = log_density(&State { names: &self.names, values: state });
                let ln_jacobian = range.place(range.coordinate(state[*first])).ln_jacobian;
                Ok(value.map_err(|failure| failed_at(name, failure))? + ln_jacobian)
            }
            _ => Ok(f64::NEG_INFINITY),
        }
    }

    fn record(&self, state: &Vec<f64>, row: &mut [f64]) {
        row.copy_from_slice(state);
    }
}
