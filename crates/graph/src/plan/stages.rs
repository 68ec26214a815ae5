//! The slots that some results need, computed or drawn in order, as vector programs.

use base::error::{Error, Result};
use mcmc::sampler::Stream;

use super::scope::{Pad, Rule, Scope};
use crate::distribution::{Signature, draw_within};
use crate::formula::{Plate, Plates, Row, Slot, Terms};
use crate::vector::{Kernel, Room};

/// One chain's value of every slot.
pub struct State {
    pub values: Vec<f64>,
    /// Empty until a gradient is taken.
    pub adjoints: Vec<f64>,
    pub room: Room,
}

impl State {
    pub fn new(values: Vec<f64>) -> Self {
        Self { values, adjoints: Vec::new(), room: Room::default() }
    }
}

/// Rows that read none of each other's results.
pub struct Stage {
    pub kernel: Kernel,
    /// The first slot that each row sets.
    pub targets: Vec<Slot>,
    /// If the outputs are the arguments and the limits of a distribution, which is drawn from.
    draw: Option<Signature>,
}

impl Stage {
    pub fn of_values(plate: &Plate) -> Self {
        Self {
            kernel: Kernel::of_values(plate, plate.template.outputs.len()),
            targets: plate.owners.clone(),
            draw: None,
        }
    }

    pub fn assign(&self, state: &mut State) {
        let outputs = self.kernel.evaluate(&state.values, &mut state.room);
        for (offset, column) in outputs.chunks(self.targets.len()).enumerate() {
            for (target, value) in self.targets.iter().zip(column) {
                state.values[*target as usize + offset] = *value;
            }
        }
    }

    fn draw(&self, signature: &Signature, state: &mut State, stream: &mut Stream) {
        let (outputs, rows) = (self.kernel.evaluate(&state.values, &mut state.room), self.targets.len());
        let mut own = vec![0.0; self.kernel.outputs];
        for (row, target) in self.targets.iter().enumerate() {
            own.iter_mut().enumerate().for_each(|(output, value)| *value = outputs[output * rows + row]);
            let Some((arguments, limits)) = own.split_last_chunk::<2>() else { return };
            let x = &mut state.values[*target as usize..][..signature.size];
            if !arguments.iter().zip(&signature.domains).all(|(argument, domain)| domain.holds(*argument)) {
                x.fill(f64::NAN);
            } else if *limits == [f64::NEG_INFINITY, f64::INFINITY] {
                signature.distribution.draw(arguments, stream, x);
            } else {
                x[0] = draw_within(signature.distribution, arguments, *limits, stream);
            }
        }
    }
}

pub fn run_stages(stages: &[Stage], state: &mut State, stream: &mut Stream) {
    for stage in stages {
        match &stage.draw {
            Some(signature) => stage.draw(signature, state, stream),
            None => stage.assign(state),
        }
    }
}

/// The formulas of the slots that are needed. Each row's owner is the first slot that it sets.
pub struct Stages {
    pub plates: Plates,
    /// By slot. 0 if it is free or not needed, and otherwise above the levels of all that it reads.
    pub levels: Vec<u32>,
    /// By plate.
    draws: Vec<Option<Signature>>,
}

/// Rows that are drawn from different distributions may have one template, so each has a group of its own.
const DRAWN: u32 = 1 << 31;
const OWN: u32 = 1 << 30;
const BEGUN: u32 = u32::MAX;

impl Stages {
    /// Returns the row, and the number of slots that it sets.
    fn add(&mut self, scope: &Scope, slot: Slot, pad: &Pad) -> Option<(Row, usize)> {
        pad.clear();
        let node = || scope.network.node_of[slot as usize] as usize;
        let (group, first, outputs, draw) = match scope.rules[slot as usize] {
            Rule::Free => return None,
            Rule::Logical { .. } => {
                let own = &scope.network.nodes[node()];
                (own.statement, own.slots.start, scope.outputs(node(), pad), None)
            }
            Rule::Own { row, .. } => (OWN | row.plate, scope.own.owner(row), scope.own_outputs(row, pad), None),
            Rule::OwnDrawn { row, signature } => {
                let draw = Some(&scope.signatures[signature as usize]);
                (DRAWN | OWN | signature, scope.own.owner(row), scope.own_outputs(row, pad), draw)
            }
            Rule::Drawn => {
                let (own, signature) = (&scope.network.nodes[node()], scope.network.signature(node())?);
                let (outputs, [from, to]) = (scope.outputs(node(), pad), scope.censoring_interval(node(), pad));
                let law = signature.law(&outputs);
                let limits = [law.limits[0].max(from), law.limits[1].min(to)];
                let outputs: Terms = law.arguments.iter().copied().chain(limits).collect();
                (DRAWN | own.signature?, own.slots.start, outputs, Some(signature))
            }
        };
        let row = self.plates.add(group, first, &outputs);
        if self.draws.len() < self.plates.plates.len() {
            self.draws.push(draw.cloned());
        }
        Some((row, draw.map_or(outputs.len(), |signature| signature.size)))
    }

    /// For these slots and all that they need.
    pub fn new(scope: &Scope, wanted: impl IntoIterator<Item = Slot>) -> Result<Self> {
        let mut stages = Self { plates: Plates::default(), levels: vec![0; scope.rules.len()], draws: Vec::new() };
        // A slot is on the stack first alone, and then with its row while the slots that it reads are added.
        let mut stack: Vec<(Slot, Option<(Row, usize)>)> = Vec::new();
        let pad = Pad::default();
        for slot in wanted {
            stack.push((slot, None));
            while let Some((slot, added)) = stack.pop() {
                let (row, size, level) = match (added, stages.levels[slot as usize]) {
                    (Some((row, size)), _) => {
                        let deepest = stages.plates.reads(row).map(|read| stages.levels[read as usize]).max();
                        (row, size, deepest.unwrap_or(0) + 1)
                    }
                    (None, BEGUN) => return Err(Error::input("an observed sum ties a node to its own ancestor")),
                    (None, 0) if let Some((row, size)) = stages.add(scope, slot, &pad) => {
                        stack.push((slot, Some((row, size))));
                        let is_open = |read: &Slot| scope.rules[*read as usize] != Rule::Free;
                        stack.extend(stages.plates.reads(row).filter(is_open).map(|read| (read, None)));
                        (row, size, BEGUN)
                    }
                    _ => continue,
                };
                stages.levels[stages.plates.owner(row) as usize..][..size].fill(level);
            }
        }
        Ok(stages)
    }

    pub fn level(&self, row: Row) -> u32 {
        self.levels[self.plates.owner(row) as usize]
    }

    /// Some rows as plates, in an order in which they can be run, each with the index of the plate that it is from.
    pub fn in_order(&self, mut rows: Vec<Row>) -> Vec<(Plate, u32)> {
        rows.sort_by_key(|row| (self.level(*row), *row));
        let plate_of = |rows: &[Row]| {
            let indices: Vec<u32> = rows.iter().map(|row| row.index).collect();
            (self.plates.of(rows[0]).of_rows(&indices), rows[0].plate)
        };
        rows.chunk_by(|a, b| a.plate == b.plate && self.level(*a) == self.level(*b)).map(plate_of).collect()
    }

    pub fn compile(&self, rows: Vec<Row>) -> Vec<Stage> {
        let stage = |(plate, source): (Plate, u32)| Stage {
            draw: self.draws[source as usize].clone(),
            ..Stage::of_values(&plate)
        };
        self.in_order(rows).into_iter().map(stage).collect()
    }

    pub fn compile_all(&self) -> Vec<Stage> {
        self.compile(self.plates.rows().collect())
    }
}
