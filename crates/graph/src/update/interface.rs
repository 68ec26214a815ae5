//! What an update provides.

use mcmc::sampler::Stream;

use crate::formula::{Facts, Slot};
use crate::plan::{Dependents, State, Totals};

/// It is compiled once, for all the chains.
pub trait Update: Sync {
    /// For a chain with so many steps of warm-up.
    fn begin(&self, warmup: usize) -> Box<dyn Mover + '_>;
    /// Of one step, roughly, in operations on one number.
    fn work(&self) -> usize;
}

/// An update within one chain, with what it has learnt there.
pub trait Mover {
    /// The slots that the factors read are up to date before it, and after it.
    fn step(&mut self, state: &mut State, stream: &mut Stream);

    /// What it has done so far beyond its estimate of [`work`](Update::work) for each step.
    fn extra_work(&self) -> usize {
        0
    }

    /// Since the warm-up.
    fn divergences(&self) -> usize {
        0
    }
}

/// Scalar unknowns that share no factor, with the conditional log density of each.
pub struct Class {
    pub slots: Vec<Slot>,
    pub facts: Vec<Facts>,
    pub densities: Totals,
}

impl Class {
    /// Sorts some slots into classes.
    pub fn all(dependents: &Dependents, slots: &[Slot], facts: &[Facts]) -> Vec<Self> {
        let class = |members: Vec<usize>| {
            let slots: Vec<Slot> = members.into_iter().map(|member| slots[member]).collect();
            let facts = slots.iter().map(|slot| facts[*slot as usize]).collect();
            Self { densities: dependents.conditionals(&slots), slots, facts }
        };
        dependents.classes(slots.chunks(1)).into_iter().map(class).collect()
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn read(&self, state: &State, values: &mut [f64]) {
        values.iter_mut().zip(&self.slots).for_each(|(value, slot)| *value = state.values[*slot as usize]);
    }

    /// A whole number is the floor of its value. One outside its range is left as it is, since the factors rely on that.
    fn write(&self, values: &[f64], state: &mut State) {
        for (member, slot) in self.slots.iter().enumerate() {
            if let Some(value) = self.admit(member, values[member]) {
                state.values[*slot as usize] = value;
            }
        }
    }

    #[inline]
    pub fn admit(&self, member: usize, value: f64) -> Option<f64> {
        let Facts { range, is_whole } = self.facts[member];
        let value = if is_whole { value.floor() } else { value };
        (range.low <= value && value <= range.high && value.is_finite()).then_some(value)
    }

    /// Of each member at its value. Minus infinity stands for anything that is not finite.
    pub fn ln_densities(&self, values: &[f64], state: &mut State, logs: &mut [f64]) {
        self.write(values, state);
        self.densities.sum(state, logs);
        for (member, log) in logs.iter_mut().enumerate() {
            if !log.is_finite() || self.admit(member, values[member]).is_none() {
                *log = f64::NEG_INFINITY;
            }
        }
    }

    pub fn settle(&self, values: &[f64], state: &mut State) {
        self.write(values, state);
        self.densities.refresh(state);
    }
}
