//! All the updates of one assignment of samplers, compiled.

use base::error::Result;

use crate::distribution::Registry;
use crate::formula::Slot;
use crate::plan::{Assignment, Choice, Dependents, Rule, Stage, Stages, State, Totals};
use crate::update::{Class, ClosedForm, Enumeration, Gradient, Metropolis, Mover, Nuts, Slice, Straightening, Update};

type UpdateOf = fn(Class) -> Box<dyn Update>;

pub struct Sweep<'n> {
    pub assignment: Assignment<'n>,
    pub nuts: Option<Nuts>,
    others: Vec<Box<dyn Update>>,
    /// The network's slots that the chains record: all the unknowns that are not summed out.
    pub recorded: Vec<Slot>,
    /// Those of them that are neither free nor kept up to date by the updates.
    recording: Vec<Stage>,
}

fn nuts_of(assignment: &Assignment) -> Option<Nuts> {
    let (form, slots) = (&assignment.form, assignment.slots(|choice| choice == Choice::Nuts));
    if slots.is_empty() {
        return None;
    }
    let block = Gradient::new(form, slots);
    let effects =
        assignment.choices.keys().filter_map(|node| form.charts.get(node)).flat_map(|own| own.effects.clone());
    let mut is_apart: Vec<bool> = form.stages.levels.iter().map(|level| *level > 0).collect();
    for stage in &block.stages {
        stage.targets.iter().for_each(|first| is_apart[*first as usize..][..stage.kernel.outputs].fill(false));
    }
    let mut others = assignment.slots(|choice| choice != Choice::Nuts);
    others.extend((0..is_apart.len() as Slot).filter(|slot| is_apart[*slot as usize]));
    Some(Nuts { straightening: Straightening::new(&block, effects.collect()), block, others })
}

impl<'n> Sweep<'n> {
    pub fn new(assignment: Assignment<'n>, registry: &'static Registry) -> Result<Self> {
        let (form, mut others): (_, Vec<Box<dyn Update>>) = (&assignment.form, Vec::new());
        let kinds: [(Choice, UpdateOf); 3] = [
            (Choice::Enumerate, |class| Box::new(Enumeration(class))),
            (Choice::Slice, |class| Box::new(Slice(class))),
            (Choice::Metropolis, |class| Box::new(Metropolis(class))),
        ];
        for (wanted, update) in kinds {
            let slots = assignment.slots(|choice| choice == wanted);
            if !slots.is_empty() {
                let dependents = Dependents::new(form, slots.iter().copied());
                others.extend(Class::all(&dependents, &slots, &form.scope.facts).into_iter().map(update));
            }
        }
        if !assignment.conjugates.is_empty() {
            others.extend(
                ClosedForm::all(form, &assignment.conjugates, registry).into_iter().map(|own| Box::new(own) as _),
            );
        }
        let network = form.scope.network;
        let mut recorded: Vec<Slot> =
            assignment.choices.keys().flat_map(|node| network.nodes[*node].slots.clone()).collect();
        recorded.extend(&form.solved);
        recorded.sort_unstable();
        recorded.dedup();
        let is_stale =
            |slot: &Slot| form.scope.rules[*slot as usize] != Rule::Free && form.stages.levels[*slot as usize] == 0;
        let stages = Stages::new(&form.scope, recorded.iter().copied().filter(is_stale))?;
        let recording =
            stages.compile(stages.plates.rows().filter(|row| is_stale(&stages.plates.owner(*row))).collect());
        Ok(Self { nuts: nuts_of(&assignment), assignment, others, recorded, recording })
    }

    /// Of one sweep, roughly, in operations on one number.
    pub fn work(&self) -> usize {
        self.others.iter().map(|update| update.work()).chain(self.nuts.iter().map(Nuts::work)).sum()
    }

    /// Those other than NUTS, for one chain.
    pub fn other_movers(&self, warmup: usize) -> Vec<Box<dyn Mover + '_>> {
        self.others.iter().map(|update| update.begin(warmup)).collect()
    }

    pub fn movers(&self, warmup: usize) -> Vec<Box<dyn Mover + '_>> {
        self.other_movers(warmup).into_iter().chain(self.nuts.iter().map(|nuts| nuts.begin(warmup))).collect()
    }

    /// The whole log density, as one total.
    pub fn whole_density(&self) -> Totals {
        let form = &self.assignment.form;
        Totals::whole(form.stages.compile_all(), &form.factors.plates)
    }

    /// Brings the recorded slots up to date.
    pub fn finish(&self, state: &mut State) {
        self.recording.iter().for_each(|stage| stage.assign(state));
    }
}
