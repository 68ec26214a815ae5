//! Compiles a plate to a kernel, of its values or of its slopes.

use std::sync::Arc;

use numeric::expr::graph::{Expr, Graph, Node, Recording};
use numeric::expr::operation::Binary;
use numeric::kernels::LANES;

use super::kernel::{Instruction, Kernel, Operand, Operation};
use super::lowering::{Lowered, Source};
use crate::formula::{Plate, Slot};

/// What becomes of one result.
#[derive(Clone, Copy)]
enum Sink {
    Store(usize),
    Sum(usize),
    /// To the adjoints of the slots in this column of the graph.
    Scatter(usize),
    Slope(Slot),
    Total,
}

/// When a node is computed.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Phase {
    Before,
    ByRow,
    /// From the sums over the rows.
    After,
}

/// The graph's parameters are the slots that are read, then those whose adjoints are read, and then the sums.
struct Builder<'g, 'p> {
    plate: &'p Plate,
    graph: &'g Graph,
    lowered: Lowered<'g, 'p>,
    kernel: Kernel,
    results: Vec<(Expr<'g>, Sink)>,
}

fn padded<T: Copy>(column: impl Iterator<Item = T>, rows: usize) -> Vec<T> {
    let mut padded = Vec::with_capacity(rows.next_multiple_of(LANES));
    padded.extend(column);
    padded.resize(rows.next_multiple_of(LANES), padded[rows - 1]);
    padded
}

impl<'g, 'p> Builder<'g, 'p> {
    fn new(graph: &'g Graph, plate: &'p Plate) -> Self {
        let kernel = Kernel { rows: plate.rows(), ..Kernel::default() };
        Self { plate, graph, lowered: Lowered::new(graph, plate), kernel, results: Vec::new() }
    }

    /// The sum over the rows, as a parameter.
    fn sum(&mut self, term: Expr<'g>) -> Expr<'g> {
        self.results.push((term, Sink::Sum(self.kernel.sums)));
        self.kernel.sums += 1;
        self.graph.parameter(self.lowered.parameters.len() + self.kernel.adjoints_read.len() + self.kernel.sums - 1)
    }

    /// The parts of a formula that are the same for every row and depend on an active slot, and that the rest reads.
    fn frontier(&self, objective: Expr<'g>, is_active: &[bool]) -> Vec<Expr<'g>> {
        let count = objective.id + 1;
        let (mut varies, mut moves, mut is_needed) = (vec![false; count], vec![false; count], vec![false; count]);
        for id in 0..count {
            let (node, operands) = (objective.other(id).node(), objective.other(id).operands());
            let is_slot_active = |index: usize| is_active[self.lowered.parameters[index] as usize];
            varies[id] = matches!(node, Node::Column(_)) || operands.iter().any(|own| varies[own.id]);
            moves[id] = matches!(node, Node::Parameter(index) if is_slot_active(index))
                || operands.iter().any(|own| moves[own.id]);
        }
        is_needed[objective.id] = true;
        for id in (0..count).rev().filter(|id| varies[*id]) {
            if is_needed[id] {
                objective.other(id).operands().iter().for_each(|operand| is_needed[operand.id] = true);
            }
        }
        (0..count).filter(|id| is_needed[*id] && !varies[*id] && moves[*id]).map(|id| objective.other(id)).collect()
    }

    /// The rows give the slopes in the shared parts, and those are carried back to the slots once.
    fn differentiate(&mut self, objective: Expr<'g>, is_active: &[bool]) {
        let mut shared = objective;
        if self.plate.rows() > 1 {
            let is_moved = |source: &Source| matches!(source, Source::Values(slots) if slots.iter().any(|own| is_active[*own as usize]));
            let columns: Vec<usize> =
                (0..self.lowered.columns.len()).filter(|own| is_moved(&self.lowered.columns[*own])).collect();
            let frontier = self.frontier(objective, is_active);
            let variables: Vec<Expr> =
                columns.iter().map(|own| self.graph.column(*own)).chain(frontier.iter().copied()).collect();
            let slopes = objective.gradient(&variables);
            let of_columns = slopes.iter().zip(&columns).filter(|(slope, _)| !slope.is(0.0));
            self.results.extend(of_columns.map(|(slope, column)| (*slope, Sink::Scatter(*column))));
            shared = self.graph.constant(0.0);
            for (slope, part) in slopes[columns.len()..].iter().zip(frontier).filter(|(slope, _)| !slope.is(0.0)) {
                shared = shared + self.sum(*slope).binary(Binary::Chain, part);
            }
        }
        let slots = &self.lowered.parameters;
        let active: Vec<usize> = (0..slots.len()).filter(|index| is_active[slots[*index] as usize]).collect();
        let slopes = shared.gradient(&active.iter().map(|index| self.graph.parameter(*index)).collect::<Vec<_>>());
        let of_slots = slopes.into_iter().zip(active).filter(|(slope, _)| !slope.is(0.0));
        self.results.extend(of_slots.map(|(slope, index)| (slope, Sink::Slope(slots[index]))));
    }

    /// `None` for a node that is no operation.
    fn operation<O: Copy>(&self, recording: &Recording, id: usize, at: impl Fn(usize) -> O) -> Option<Operation<O>> {
        let native = |call: usize, slope: Option<usize>| {
            let Node::Call(index) = recording.nodes[call] else { return None };
            let call = &recording.calls[index];
            let (_, function) = self.lowered.natives.iter().find(|(marker, _)| Arc::ptr_eq(marker, &call.function))?;
            Some(Operation::Native(*function, call.operands.iter().copied().map(&at).collect(), slope))
        };
        match recording.nodes[id] {
            Node::Constant(_) | Node::Parameter(_) | Node::Column(_) => None,
            Node::Unary(operation, x) => Some(Operation::Unary(operation, at(x))),
            Node::Binary(operation, a, b) => Some(Operation::Binary(operation, at(a), at(b))),
            Node::Ternary(operation, operands) => Some(Operation::Ternary(operation, operands.map(&at))),
            Node::Call(_) => native(id, None),
            Node::CallSlope(call, argument) => native(call, Some(argument)),
        }
    }

    /// Gives each node that is the same for every row its place among the scalars.
    fn place_scalars(&mut self, recording: &Recording, phases: &[Phase]) -> Vec<usize> {
        let mut places = vec![0; recording.nodes.len()];
        for (id, node) in recording.nodes.iter().enumerate() {
            if let Node::Constant(bits) = node {
                places[id] = self.kernel.constants.len();
                self.kernel.constants.push(f64::from_bits(*bits));
            }
        }
        let (kernel, constants) = (&self.kernel, self.kernel.constants.len());
        let mut next = constants + self.lowered.parameters.len() + kernel.adjoints_read.len() + kernel.sums;
        for phase in [Phase::Before, Phase::After] {
            for id in (0..places.len()).filter(|id| phases[*id] == phase) {
                if let Node::Parameter(index) = recording.nodes[id] {
                    places[id] = constants + index;
                }
                let Some(operation) = self.operation(recording, id, |operand| places[operand]) else { continue };
                (if phase == Phase::Before { &mut self.kernel.before } else { &mut self.kernel.after }).push(operation);
                (places[id], next) = (next, next + 1);
            }
        }
        places
    }

    /// The index of a column of the graph among the kernel's columns of slots. `known` has those that are made.
    fn slot_column(&mut self, column: usize, known: &mut [Option<usize>]) -> usize {
        *known[column].get_or_insert_with(|| {
            self.kernel.slots.push(match self.lowered.columns[column] {
                Source::Values(slots) => padded(slots.iter().copied(), self.plate.rows()),
                Source::Seeds(output) => padded(self.plate.owners.iter().map(|own| own + output), self.plate.rows()),
                Source::Numbers(_) => Vec::new(),
            });
            self.kernel.slots.len() - 1
        })
    }

    /// A register is used again once its last reader has run, so that a block's work stays in the first cache.
    fn lay_out_rows(&mut self, recording: &Recording, phases: &[Phase], places: &[usize]) {
        let count = recording.nodes.len();
        let mut sinks: Vec<Vec<Sink>> = vec![Vec::new(); count];
        for (id, (_, sink)) in recording.outputs.iter().zip(&self.results) {
            sinks[*id].extend(matches!(sink, Sink::Store(_) | Sink::Sum(_) | Sink::Scatter(_)).then_some(*sink));
        }
        let mut readers = vec![0; count];
        (0..count)
            .filter(|id| phases[*id] == Phase::ByRow)
            .flat_map(|id| operands(recording, id))
            .for_each(|own| readers[own] += 1);
        let mut homes: Vec<Operand> = places.iter().copied().map(Operand::Scalar).collect();
        let (mut free, mut slot_columns) = (Vec::new(), vec![None; self.lowered.columns.len()]);
        for id in 0..count {
            let mut register = || free.pop().unwrap_or_else(|| (self.kernel.registers, self.kernel.registers += 1).0);
            let instruction = match (recording.nodes[id], &sinks[id][..]) {
                _ if phases[id] != Phase::ByRow => None,
                (Node::Binary(Binary::Chain, a, b), &[Sink::Sum(sum)]) if readers[id] == 0 => {
                    sinks[id].clear();
                    Some(Instruction::SumProducts { factors: [homes[a], homes[b]], sum })
                }
                (Node::Column(column), _) if let Source::Numbers(numbers) = self.lowered.columns[column] => {
                    homes[id] = Operand::Column(self.kernel.numbers.len());
                    self.kernel.numbers.push(padded(numbers.iter().copied(), self.plate.rows()));
                    None
                }
                (Node::Column(column), _) => {
                    let register = register();
                    let slots = self.slot_column(column, &mut slot_columns);
                    homes[id] = Operand::Register(register);
                    Some(match self.lowered.columns[column] {
                        Source::Seeds(_) => Instruction::GatherAdjoints { register, slots },
                        _ => Instruction::GatherValues { register, slots },
                    })
                }
                _ => {
                    let register = register();
                    homes[id] = Operand::Register(register);
                    self.operation(recording, id, |own| homes[own])
                        .map(|operation| Instruction::Compute { register, operation })
                }
            };
            self.kernel.instructions.extend(instruction);
            for sink in &sinks[id] {
                let operand = homes[id];
                let instruction = match *sink {
                    Sink::Sum(sum) => Instruction::Sum { operand, sum },
                    Sink::Scatter(column) => {
                        Instruction::Scatter { operand, slots: self.slot_column(column, &mut slot_columns) }
                    }
                    Sink::Store(output) => Instruction::Store { operand, output },
                    Sink::Slope(_) | Sink::Total => continue,
                };
                self.kernel.instructions.push(instruction);
            }
            readers[id] += 1;
            for read in operands(recording, id).into_iter().chain([id]).filter(|_| phases[id] == Phase::ByRow) {
                readers[read] -= 1;
                if let (0, Operand::Register(register)) = (readers[read], homes[read]) {
                    free.push(register);
                }
            }
        }
    }

    fn finish(mut self) -> Kernel {
        let recording = self.graph.record(&self.results.iter().map(|(result, _)| *result).collect::<Vec<_>>());
        let first_sum = self.lowered.parameters.len() + self.kernel.adjoints_read.len();
        let mut phases: Vec<Phase> = Vec::with_capacity(recording.nodes.len());
        for (id, node) in recording.nodes.iter().enumerate() {
            let latest = |a: Phase, b: Phase| if b > a { b } else { a };
            phases.push(match node {
                Node::Column(_) => Phase::ByRow,
                Node::Parameter(index) if *index >= first_sum => Phase::After,
                _ => operands(&recording, id).into_iter().map(|own| phases[own]).fold(Phase::Before, latest),
            });
        }
        let places = self.place_scalars(&recording, &phases);
        for (id, (_, sink)) in recording.outputs.iter().zip(&self.results) {
            match sink {
                Sink::Slope(slot) => self.kernel.slopes.push((places[*id], *slot)),
                Sink::Total => self.kernel.total = Some(places[*id]),
                Sink::Store(_) if self.plate.rows() == 1 => self.kernel.only_row.push(places[*id]),
                _ => {}
            }
        }
        if self.plate.rows() > 1 {
            self.lay_out_rows(&recording, &phases, &places);
        }
        Kernel { values_read: self.lowered.parameters, ..self.kernel }
    }
}

/// The slope of a call reads the call's own operands.
fn operands(recording: &Recording, id: usize) -> smallvec::SmallVec<[usize; 3]> {
    match recording.nodes[id] {
        Node::CallSlope(call, _) => recording.nodes[call].operands(&recording.calls),
        node => node.operands(&recording.calls),
    }
}

impl Kernel {
    /// Of the first so many outputs.
    pub fn of_values(plate: &Plate, outputs: usize) -> Self {
        let graph = Graph::default();
        let mut builder = Builder::new(&graph, plate);
        builder.results = (0..outputs).map(|output| (builder.lowered.outputs[output], Sink::Store(output))).collect();
        Self { outputs, ..builder.finish() }
    }

    /// Of the sum of the only output over the rows, with its slopes in the slots that are active.
    pub fn of_density(plate: &Plate, is_active: &[bool]) -> Self {
        let graph = Graph::default();
        let mut builder = Builder::new(&graph, plate);
        let density = builder.lowered.outputs[0];
        builder.differentiate(density, is_active);
        let total = if plate.rows() > 1 { builder.sum(density) } else { density };
        builder.results.push((total, Sink::Total));
        builder.finish()
    }

    /// Carries the adjoints of the first so many outputs, whose slots start at each row's owner, back to their inputs.
    pub fn of_adjoints(plate: &Plate, outputs: usize, is_active: &[bool]) -> Self {
        let graph = Graph::default();
        let mut builder = Builder::new(&graph, plate);
        let mut objective = graph.constant(0.0);
        for output in 0..outputs {
            let seed = if plate.rows() > 1 {
                builder.lowered.column(&graph, Source::Seeds(output as u32))
            } else {
                builder.kernel.adjoints_read.push(plate.owners[0] + output as u32);
                graph.parameter(builder.lowered.parameters.len() + output)
            };
            objective = objective + seed.binary(Binary::Chain, builder.lowered.outputs[output]);
        }
        builder.differentiate(objective, is_active);
        builder.finish()
    }
}
