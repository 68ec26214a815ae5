//! Which factors each unknown reaches, and classes of unknowns that share none and so can be updated side by side.

use std::collections::{HashMap, HashSet};

use super::factors::Form;
use super::totals::Totals;
use crate::formula::{Readers, Row, Slot};

pub struct Dependents<'f> {
    form: &'f Form<'f>,
    pub factors: Readers,
    pub stages: Readers,
}

impl<'f> Dependents<'f> {
    /// For these free slots.
    pub fn new(form: &'f Form<'f>, slots: impl IntoIterator<Item = Slot>) -> Self {
        let mut is_wanted: Vec<bool> = form.stages.levels.iter().map(|level| *level > 0).collect();
        slots.into_iter().for_each(|slot| is_wanted[slot as usize] = true);
        Self {
            form,
            factors: Readers::new(&form.factors, &is_wanted),
            stages: Readers::new(&form.stages.plates, &is_wanted),
        }
    }

    /// The stages and the factors that change with some slots.
    fn reach(&self, slots: &[Slot]) -> (Vec<Row>, Vec<Row>) {
        let (plates, mut stack) = (&self.form.stages.plates, slots.to_vec());
        let (mut stages, mut factors, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        while let Some(slot) = stack.pop() {
            factors.extend(self.factors.of(slot));
            for row in self.stages.of(slot).iter().filter(|row| seen.insert(plates.owner(**row))) {
                stages.push(*row);
                stack.extend((plates.owner(*row)..).take(plates.of(*row).template.outputs.len()));
            }
        }
        factors.sort_unstable();
        factors.dedup();
        (stages, factors)
    }

    /// Sorts blocks of slots into classes, by greedy colouring. Returns the indices of each class's blocks.
    pub fn classes<'b>(&self, blocks: impl Iterator<Item = &'b [Slot]>) -> Vec<Vec<usize>> {
        // For each factor, a bit for each of the first classes that has a member in it.
        let mut colours: HashMap<u32, Vec<u64>> = HashMap::new();
        let mut classes = vec![Vec::new(); u64::BITS as usize];
        for (index, block) in blocks.enumerate() {
            let (_, factors) = self.reach(block);
            let taken = factors.iter().filter_map(|row| Some(colours.get(&row.plate)?[row.index as usize]));
            let colour = taken.fold(0, |all, own| all | own).trailing_ones();
            if colour == u64::BITS {
                classes.push(vec![index]);
                continue;
            }
            classes[colour as usize].push(index);
            for row in factors {
                let own = colours.entry(row.plate).or_insert_with(|| vec![0; self.form.factors.of(row).rows()]);
                own[row.index as usize] |= 1 << colour;
            }
        }
        classes.retain(|class| !class.is_empty());
        classes
    }

    /// The conditional log density of each slot of one class.
    pub fn conditionals(&self, class: &[Slot]) -> Totals {
        let (mut stages, mut factors) = (Vec::new(), Vec::new());
        for (member, slot) in (0..).zip(class) {
            let (own_stages, own_factors) = self.reach(&[*slot]);
            stages.extend(own_stages);
            factors.extend(own_factors.into_iter().map(|row| (row, member)));
        }
        Totals::new(self.form.stages.compile(stages), &self.form.factors.regrouped(factors), vec![0.0; class.len()])
    }
}
