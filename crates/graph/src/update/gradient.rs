//! The conditional log density of a block of coordinates, with its gradient.

use crate::formula::{Row, Slot};
use crate::plan::{Form, Stage, State};
use crate::vector::Kernel;

pub struct Gradient {
    pub slots: Vec<Slot>,
    /// Those that depend on the block, in order, each with the kernel that carries slopes back through it.
    pub stages: Vec<Stage>,
    backward: Vec<Kernel>,
    factors: Vec<Kernel>,
    /// The block's slots and those of its stages.
    active: Vec<Slot>,
}

impl Gradient {
    pub fn new(form: &Form, slots: Vec<Slot>) -> Self {
        let (plates, mut is_active) = (&form.stages.plates, vec![false; form.scope.rules.len()]);
        slots.iter().for_each(|slot| is_active[*slot as usize] = true);
        let mut rows: Vec<Row> = plates.rows().collect();
        rows.sort_by_key(|row| form.stages.level(*row));
        rows.retain(|row| {
            let moves = plates.reads(*row).any(|slot| is_active[slot as usize]);
            is_active[plates.owner(*row) as usize..][..plates.of(*row).template.outputs.len()].fill(moves);
            moves
        });
        let (mut stages, mut backward, mut factors) = (Vec::new(), Vec::new(), Vec::new());
        for (plate, _) in form.stages.in_order(rows) {
            stages.push(Stage::of_values(&plate));
            backward.push(Kernel::of_adjoints(&plate, plate.template.outputs.len(), &is_active));
        }
        for plate in &form.factors.plates {
            let moves = |row: &u32| plate.reads.iter().any(|column| is_active[column.at(*row as usize) as usize]);
            let rows: Vec<u32> = (0..plate.rows() as u32).filter(moves).collect();
            match rows.len() {
                0 => {}
                count if count == plate.rows() => factors.push(Kernel::of_density(plate, &is_active)),
                _ => factors.push(Kernel::of_density(&plate.of_rows(&rows), &is_active)),
            }
        }
        let active = (0..is_active.len() as Slot).filter(|slot| is_active[*slot as usize]).collect();
        Self { slots, stages, backward, factors, active }
    }

    pub fn work(&self) -> usize {
        let kernels = self.stages.iter().map(|stage| &stage.kernel).chain(&self.backward).chain(&self.factors);
        kernels.map(Kernel::work).sum::<usize>() + 20 * self.slots.len()
    }

    pub fn read(&self, state: &State) -> Vec<f64> {
        self.slots.iter().map(|slot| state.values[*slot as usize]).collect()
    }

    /// Moves the block to a point.
    pub fn write(&self, point: &[f64], state: &mut State) {
        self.slots.iter().zip(point).for_each(|(slot, value)| state.values[*slot as usize] = *value);
        self.stages.iter().for_each(|stage| stage.assign(state));
    }

    /// It leaves the block at that point.
    pub fn ln_density(&self, point: &[f64], state: &mut State, gradient: &mut [f64]) -> f64 {
        self.write(point, state);
        let State { values, adjoints, room } = state;
        adjoints.resize(values.len(), 0.0);
        self.active.iter().for_each(|slot| adjoints[*slot as usize] = 0.0);
        let ln_density = self.factors.iter().map(|factor| factor.add_slopes(values, adjoints, room)).sum();
        for stage in self.backward.iter().rev() {
            stage.add_slopes(values, adjoints, room);
        }
        gradient.iter_mut().zip(&self.slots).for_each(|(slope, slot)| *slope = adjoints[*slot as usize]);
        ln_density
    }
}
