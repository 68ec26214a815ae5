//! Exact draws of discrete unknowns, from their conditional probability at every value.

use mcmc::sampler::Stream;
use numeric::kernels::exp_in_place;

use super::interface::{Class, Mover, Update};
use crate::distribution::by_weights;
use crate::plan::State;

pub struct Enumeration(pub Class);

impl Enumeration {
    fn most_values(&self) -> usize {
        self.0.facts.iter().map(|facts| facts.count() as usize).max().unwrap_or(1)
    }
}

struct Enumerating<'u> {
    class: &'u Class,
    count: usize,
    chosen: Vec<f64>,
    values: Vec<f64>,
    logs: Vec<f64>,
    /// Each member's, one member after another.
    weights: Vec<f64>,
}

impl Update for Enumeration {
    fn begin(&self, _: usize) -> Box<dyn Mover + '_> {
        let (class, count) = (&self.0, self.most_values());
        let [chosen, values, logs] = std::array::from_fn(|_| vec![0.0; class.len()]);
        Box::new(Enumerating { class, count, chosen, values, logs, weights: vec![0.0; count * class.len()] })
    }

    fn work(&self) -> usize {
        self.most_values() * self.0.densities.work()
    }
}

impl Mover for Enumerating<'_> {
    fn step(&mut self, state: &mut State, stream: &mut Stream) {
        let Self { class, count, chosen, values, logs, weights } = self;
        class.read(state, chosen);
        for step in 0..*count {
            values.iter_mut().zip(&class.facts).for_each(|(value, facts)| *value = facts.range.low + step as f64);
            class.ln_densities(values, state, logs);
            weights[step..].iter_mut().step_by(*count).zip(&*logs).for_each(|(weight, log)| *weight = *log);
        }
        for own in weights.chunks_mut(*count) {
            let top = own.iter().copied().fold(f64::MIN, f64::max);
            own.iter_mut().for_each(|log| *log -= top);
        }
        exp_in_place(weights);
        for ((value, own), facts) in chosen.iter_mut().zip(weights.chunks(*count)).zip(&class.facts) {
            *value = by_weights(own, stream).map_or(*value, |step| facts.range.low + step as f64);
        }
        class.settle(chosen, state);
    }
}
