//! Random-walk Metropolis steps, each tuned to the acceptance that is best in one dimension (Gelman, Roberts and
//! Gilks, 1996).

use mcmc::sampler::Stream;

use super::interface::{Class, Mover, Update};
use crate::plan::State;

const TARGET_ACCEPTANCE: f64 = 0.44;

pub struct Metropolis(pub Class);

struct Walking<'u> {
    class: &'u Class,
    spreads: Vec<f64>,
    /// Where each member is, and where it is proposed to go.
    values: [Vec<f64>; 2],
    logs: [Vec<f64>; 2],
    steps_taken: usize,
    warmup: usize,
}

impl Update for Metropolis {
    fn begin(&self, warmup: usize) -> Box<dyn Mover + '_> {
        let pair = || [vec![0.0; self.0.len()], vec![0.0; self.0.len()]];
        Box::new(Walking {
            class: &self.0,
            spreads: vec![1.0; self.0.len()],
            values: pair(),
            logs: pair(),
            steps_taken: 0,
            warmup,
        })
    }

    fn work(&self) -> usize {
        2 * self.0.densities.work()
    }
}

impl Mover for Walking<'_> {
    fn step(&mut self, state: &mut State, stream: &mut Stream) {
        let (class, [current, proposed], [ln_current, ln_proposed]) = (self.class, &mut self.values, &mut self.logs);
        class.read(state, current);
        for member in 0..class.len() {
            let jump = self.spreads[member] * stream.normal();
            proposed[member] =
                current[member] + if class.facts[member].is_whole { jump.abs().ceil().copysign(jump) } else { jump };
        }
        class.ln_densities(current, state, ln_current);
        class.ln_densities(proposed, state, ln_proposed);
        self.steps_taken += 1;
        let gain = if self.steps_taken <= self.warmup { 2.0 * (self.steps_taken as f64).powf(-0.6) } else { 0.0 };
        for member in 0..class.len() {
            let is_accepted = stream.exponential() > ln_current[member] - ln_proposed[member];
            if is_accepted {
                current[member] = proposed[member];
            }
            if gain > 0.0 {
                let least = if class.facts[member].is_whole { 1.0 } else { 0.0 };
                self.spreads[member] =
                    (self.spreads[member] * (gain * (f64::from(is_accepted) - TARGET_ACCEPTANCE)).exp()).max(least);
            }
        }
        class.settle(current, state);
    }
}
