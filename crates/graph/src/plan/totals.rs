//! Sums of formulas, several at once: such as the conditional log density of each of many unknowns.

use numeric::kernels;

use super::stages::{Stage, State};
use crate::formula::Plate;
use crate::vector::Kernel;

pub struct Totals {
    /// What the terms read, which is brought up to date first.
    stages: Vec<Stage>,
    /// Each with the total that each row adds to. One index stands for all the rows.
    terms: Vec<(Kernel, Vec<u32>)>,
    /// What each total starts from.
    constants: Vec<f64>,
}

impl Totals {
    /// Each row's owner is the index of its total.
    pub fn new(stages: Vec<Stage>, plates: &[Plate], constants: Vec<f64>) -> Self {
        let term = |plate: &Plate| {
            let is_one_total = plate.owners.iter().all(|owner| *owner == plate.owners[0]);
            (Kernel::of_values(plate, 1), if is_one_total { vec![plate.owners[0]] } else { plate.owners.clone() })
        };
        Self { stages, terms: plates.iter().map(term).collect(), constants }
    }

    /// One total of all the rows, whatever their owners.
    pub fn whole(stages: Vec<Stage>, plates: &[Plate]) -> Self {
        Self {
            stages,
            terms: plates.iter().map(|plate| (Kernel::of_values(plate, 1), vec![0])).collect(),
            constants: vec![0.0],
        }
    }

    pub fn len(&self) -> usize {
        self.constants.len()
    }

    pub fn work(&self) -> usize {
        let kernels = self.stages.iter().map(|stage| &stage.kernel).chain(self.terms.iter().map(|term| &term.0));
        kernels.map(Kernel::work).sum::<usize>() + self.len()
    }

    pub fn refresh(&self, state: &mut State) {
        self.stages.iter().for_each(|stage| stage.assign(state));
    }

    fn sum_by(&self, state: &mut State, totals: &mut [f64], mut add: impl FnMut(&mut f64, &[f64])) {
        self.refresh(state);
        totals.copy_from_slice(&self.constants);
        for (kernel, owners) in &self.terms {
            let terms = kernel.evaluate(&state.values, &mut state.room);
            match owners[..] {
                [owner] => add(&mut totals[owner as usize], terms),
                _ => owners.iter().zip(terms).for_each(|(owner, term)| add(&mut totals[*owner as usize], &[*term])),
            }
        }
    }

    pub fn sum(&self, state: &mut State, totals: &mut [f64]) {
        self.sum_by(state, totals, |total, terms| {
            *total += if let [term] = terms { *term } else { kernels::sum(terms) }
        });
    }

    /// In place of each sum, the number of its terms that are not finite.
    pub fn count_faults(&self, state: &mut State, totals: &mut [f64]) {
        self.sum_by(state, totals, |total, terms| {
            *total += terms.iter().filter(|term| !term.is_finite()).count() as f64
        });
    }
}
