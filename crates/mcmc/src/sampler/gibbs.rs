//! Gibbs sampling, with a Metropolis-Hastings step wherever a full conditional cannot be drawn from.

use base::error::{Error, Result};

use super::chains::{Chain, Sampler};
use super::draws::Tally;
use super::stream::Stream;

/// How one block of the state is updated.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Update {
    Exact,
    /// A normal random walk that starts with this standard deviation. Its acceptances are credited to `column`.
    Metropolis {
        column: usize,
        step: f64,
    },
}

/// A model, as its full conditionals. The state may carry whatever makes them cheap.
#[doc(hidden)]
pub trait Conditionals: Sync {
    type State: Clone;

    fn names(&self) -> Vec<String>;
    /// The blocks, in the order of a sweep.
    fn updates(&self) -> Vec<Update>;
    /// A starting point, more dispersed than the target.
    fn start(&self, stream: &mut Stream) -> Self::State;
    fn draw(&self, block: usize, state: &mut Self::State, stream: &mut Stream) -> Result<()>;
    /// Moves a Metropolis block along the real line.
    fn shift(&self, block: usize, state: &mut Self::State, by: f64);
    fn log_conditional(&self, block: usize, state: &Self::State) -> Result<f64>;
    fn record(&self, state: &Self::State, row: &mut [f64]);
}

/// The best acceptance rate of a one-dimensional random walk (Gelman, Roberts and Gilks, 1996).
const TARGET_ACCEPTANCE: f64 = 0.44;

fn possible_start<C: Conditionals>(model: &C, updates: &[Update], stream: &mut Stream) -> Result<C::State> {
    'tries: for _ in 0..1000 {
        let state = model.start(stream);
        for (block, update) in updates.iter().enumerate() {
            if *update != Update::Exact && !model.log_conditional(block, &state)?.is_finite() {
                continue 'tries;
            }
        }
        return Ok(state);
    }
    Err(Error::failure("no starting point with a positive density was found in 1000 tries"))
}

pub struct Sweeps<C>(pub C);

impl<C: Conditionals> Sampler for Sweeps<C> {
    fn names(&self) -> Vec<String> {
        self.0.names()
    }

    fn run(&self, chain: &mut Chain) -> Result<Tally> {
        let model = &self.0;
        let mut updates = model.updates();
        let mut state = possible_start(model, &updates, &mut chain.stream)?;
        let mut proposal = state.clone();
        let mut accepted = vec![0; updates.len()];
        let mut tuning_steps = 0.0_f64;
        chain.iterate(
            chain.warmup,
            #[inline(always)]
            |stream, row| {
                for (block, update) in updates.iter_mut().enumerate() {
                    let Update::Metropolis { step, .. } = update else {
                        model.draw(block, &mut state, stream)?;
                        continue;
                    };
                    proposal.clone_from(&state);
                    model.shift(block, &mut proposal, *step * stream.normal());
                    let gain = model.log_conditional(block, &proposal)? - model.log_conditional(block, &state)?;
                    let accept = gain > -stream.exponential() && gain < f64::INFINITY;
                    if accept {
                        std::mem::swap(&mut state, &mut proposal);
                    }
                    if row.is_some() {
                        accepted[block] += usize::from(accept);
                    } else {
                        // Robbins and Monro's rule, with a gain that fades. The step is frozen for the kept draws.
                        *step *= 1.0 + (f64::from(accept) - TARGET_ACCEPTANCE) / (1.0 + tuning_steps).sqrt();
                    }
                }
                match row {
                    Some(row) => model.record(&state, row),
                    None => tuning_steps += 1.0,
                }
                Ok(())
            },
        )?;
        let credit = |(update, accepted): (&Update, usize)| match update {
            Update::Metropolis { column, .. } => Some((*column, accepted)),
            Update::Exact => None,
        };
        Ok(Tally { accepted: updates.iter().zip(accepted).filter_map(credit).collect(), ..Tally::default() })
    }
}
