//! Slice sampling by stepping out and shrinking (Neal, 2003), for all the members of a class in step.

use mcmc::sampler::Stream;

use super::interface::{Class, Mover, Update};
use crate::plan::State;

/// The widths by which an interval may grow, over both its ends.
const MOST_STEPS: usize = 12;
/// By then an interval has shrunk to its starting point.
const MOST_SHRINKINGS: usize = 200;

pub struct Slice(pub Class);

#[derive(Clone, Default)]
struct Member {
    start: f64,
    /// The log density that the slice is cut at.
    level: f64,
    ends: [f64; 2],
    /// The steps that are left to each end.
    steps: [usize; 2],
    is_done: bool,
    width: f64,
}

struct Slicing<'u> {
    class: &'u Class,
    members: Vec<Member>,
    trials: Vec<f64>,
    logs: Vec<f64>,
    steps_taken: usize,
    warmup: usize,
}

impl Update for Slice {
    fn begin(&self, warmup: usize) -> Box<dyn Mover + '_> {
        let (class, members) = (&self.0, vec![Member { width: 2.0, ..Member::default() }; self.0.len()]);
        let (trials, logs) = (vec![0.0; class.len()], vec![0.0; class.len()]);
        Box::new(Slicing { class, members, trials, logs, steps_taken: 0, warmup })
    }

    fn work(&self) -> usize {
        8 * self.0.densities.work()
    }
}

impl Slicing<'_> {
    fn place_intervals(&mut self, state: &mut State, stream: &mut Stream) {
        self.class.read(state, &mut self.trials);
        self.class.ln_densities(&self.trials, state, &mut self.logs);
        for (index, member) in self.members.iter_mut().enumerate() {
            // A whole number is the floor of a continuous one.
            member.start = self.trials[index] + if self.class.facts[index].is_whole { stream.uniform() } else { 0.0 };
            member.level = self.logs[index] - stream.exponential();
            let (low, to_left) =
                (member.start - member.width * stream.uniform(), (MOST_STEPS as f64 * stream.uniform()) as usize);
            (member.ends, member.steps) = ([low, low + member.width], [to_left, MOST_STEPS - 1 - to_left]);
            member.is_done = false;
        }
    }

    fn step_out(&mut self, side: usize, state: &mut State) {
        while self.members.iter().any(|member| member.steps[side] > 0) {
            self.trials.iter_mut().zip(&self.members).for_each(|(trial, member)| *trial = member.ends[side]);
            self.class.ln_densities(&self.trials, state, &mut self.logs);
            for (member, log) in self.members.iter_mut().zip(&self.logs).filter(|(member, _)| member.steps[side] > 0) {
                if *log > member.level {
                    member.ends[side] += if side == 0 { -member.width } else { member.width };
                    member.steps[side] -= 1;
                } else {
                    member.steps[side] = 0;
                }
            }
        }
    }

    /// Leaves each new value in `trials`.
    fn shrink(&mut self, state: &mut State, stream: &mut Stream) {
        for _ in 0..MOST_SHRINKINGS {
            if self.members.iter().all(|member| member.is_done) {
                return;
            }
            for (trial, member) in self.trials.iter_mut().zip(&self.members).filter(|(_, member)| !member.is_done) {
                *trial = member.ends[0] + (member.ends[1] - member.ends[0]) * stream.uniform();
            }
            self.class.ln_densities(&self.trials, state, &mut self.logs);
            for ((member, trial), log) in self.members.iter_mut().zip(&self.trials).zip(&self.logs) {
                member.is_done |= *log > member.level;
                member.ends[usize::from(*trial > member.start)] = *trial;
            }
        }
        self.trials
            .iter_mut()
            .zip(&self.members)
            .filter(|own| !own.1.is_done)
            .for_each(|(trial, member)| *trial = member.start);
    }
}

impl Mover for Slicing<'_> {
    fn step(&mut self, state: &mut State, stream: &mut Stream) {
        self.place_intervals(state, stream);
        self.step_out(0, state);
        self.step_out(1, state);
        self.shrink(state, stream);
        self.class.settle(&self.trials, state);
        self.steps_taken += 1;
        if self.steps_taken <= self.warmup {
            // The width follows three times the mean jump, forgetting the first ones.
            let weight = (4.0 / (self.steps_taken + 8) as f64).max(0.02);
            for (member, trial) in self.members.iter_mut().zip(&self.trials) {
                member.width += weight * (3.0 * (trial - member.start).abs() - member.width);
            }
        }
    }
}
