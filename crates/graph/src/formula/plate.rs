//! Formulas that share a template, stored as columns.

use std::collections::HashMap;

use super::elementary::Terms;
use super::step::{Call, Slot, Step, Template};
use super::tape::{Recorded, Tape, Term};

/// A value for each row, held once while they are all the same.
#[derive(Debug, Clone, PartialEq)]
pub enum Column<T> {
    Same(T),
    Each(Vec<T>),
}

impl<T: Copy> Column<T> {
    #[inline]
    pub fn at(&self, row: usize) -> T {
        match self {
            Self::Same(value) => *value,
            Self::Each(values) => values[row],
        }
    }

    /// `rows` are there already.
    #[inline]
    fn push(&mut self, rows: usize, value: T, is_same: fn(T, T) -> bool) {
        match self {
            Self::Same(own) if is_same(*own, value) => {}
            Self::Same(own) => *self = Self::Each(std::iter::repeat_n(*own, rows).chain([value]).collect()),
            Self::Each(values) => values.push(value),
        }
    }

    fn of_rows(&self, rows: &[u32], is_same: fn(T, T) -> bool) -> Self {
        let mut column = Self::Same(self.at(rows[0] as usize));
        rows.iter().enumerate().for_each(|(count, row)| column.push(count, self.at(*row as usize), is_same));
        column
    }
}

fn same_number(a: f64, b: f64) -> bool {
    a.to_bits() == b.to_bits()
}

fn same_slot(a: Slot, b: Slot) -> bool {
    a == b
}

#[derive(Clone)]
pub struct Plate {
    /// Rows of two groups are never in one plate.
    pub group: u32,
    pub template: Template,
    pub numbers: Vec<Column<f64>>,
    pub reads: Vec<Column<Slot>>,
    /// What each row is for, such as its node or the slot that it writes.
    pub owners: Vec<u32>,
}

impl Plate {
    pub fn rows(&self) -> usize {
        self.owners.len()
    }

    /// The rows must not be none.
    pub fn of_rows(&self, rows: &[u32]) -> Self {
        Self {
            group: self.group,
            template: self.template.clone(),
            numbers: self.numbers.iter().map(|column| column.of_rows(rows, same_number)).collect(),
            reads: self.reads.iter().map(|column| column.of_rows(rows, same_slot)).collect(),
            owners: rows.iter().map(|row| self.owners[*row as usize]).collect(),
        }
    }

    /// Writes one row's formula on a tape, with what `read` gives for each slot. Returns its outputs.
    pub fn write<'t>(&self, row: usize, tape: &'t Tape, read: &mut dyn FnMut(Slot) -> Term<'t>) -> Terms<'t> {
        let mut terms: Vec<Term> = Vec::with_capacity(self.template.steps.len());
        for step in &self.template.steps {
            let at = |operand: u32| terms[operand as usize];
            terms.push(match *step {
                Step::Number(column) => tape.known(self.numbers[column as usize].at(row)),
                Step::Read(column) => read(self.reads[column as usize].at(row)),
                Step::Unary(operation, x) => at(x).apply(operation),
                Step::Binary(operation, [a, b]) => at(a).binary(operation, at(b)),
                Step::Ternary(operation, operands) => Term::ternary(operation, operands.map(at)),
                Step::Choose([condition, a, b]) => at(condition).choose(at(a), at(b)),
                Step::Call(index) => {
                    let Call { function, operands } = &self.template.calls[index as usize];
                    tape.call(*function, &operands.iter().copied().map(at).collect::<Terms>())
                }
            });
        }
        self.template.outputs.iter().map(|output| terms[*output as usize]).collect()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Row {
    pub plate: u32,
    pub index: u32,
}

/// The steps of a tape that some outputs need, in an order that depends only on the formula's shape.
#[derive(Default)]
struct Cutting {
    template: Template,
    numbers: Vec<f64>,
    slots: Vec<Slot>,
    /// For each step of the tape, its index in the template, or `UNSEEN`.
    copies: Vec<u32>,
    seen: Vec<u32>,
    /// Steps, each with the number of its operands that have been visited.
    stack: Vec<(u32, usize)>,
}

const UNSEEN: u32 = u32::MAX;

impl Cutting {
    fn copy(&mut self, step: Step, tape: &Recorded) -> Step {
        let copy = |operand: u32| self.copies[operand as usize];
        match step {
            Step::Number(index) => {
                self.numbers.push(tape.numbers[index as usize]);
                Step::Number(self.numbers.len() as u32 - 1)
            }
            Step::Read(index) => {
                self.slots.push(tape.slots[index as usize]);
                Step::Read(self.slots.len() as u32 - 1)
            }
            Step::Unary(operation, x) => Step::Unary(operation, copy(x)),
            Step::Binary(operation, operands) => Step::Binary(operation, operands.map(copy)),
            Step::Ternary(operation, operands) => Step::Ternary(operation, operands.map(copy)),
            Step::Choose(operands) => Step::Choose(operands.map(copy)),
            Step::Call(index) => {
                let Call { function, operands } = &tape.calls[index as usize];
                let operands = operands.iter().copied().map(copy).collect();
                self.template.calls.push(Call { function: *function, operands });
                Step::Call(self.template.calls.len() as u32 - 1)
            }
        }
    }

    fn add_output(&mut self, output: u32, tape: &Recorded) {
        self.copies.resize(self.copies.len().max(tape.steps.len()), UNSEEN);
        if self.copies[output as usize] == UNSEEN {
            self.stack.push((output, 0));
        }
        while let Some((index, visited)) = self.stack.last_mut() {
            let (index, step) = (*index, &tape.steps[*index as usize]);
            if let Some(operand) = step.operands(&tape.calls).get(*visited) {
                *visited += 1;
                if self.copies[*operand as usize] == UNSEEN {
                    self.stack.push((*operand, 0));
                }
                continue;
            }
            self.stack.pop();
            let copy = self.copy(*step, tape);
            self.copies[index as usize] = self.template.steps.len() as u32;
            self.template.steps.push(copy);
            self.seen.push(index);
        }
        self.template.outputs.push(self.copies[output as usize]);
    }

    fn cut(&mut self, outputs: &[Term]) {
        self.seen.drain(..).for_each(|index| self.copies[index as usize] = UNSEEN);
        self.template.steps.clear();
        self.template.calls.clear();
        self.template.outputs.clear();
        self.numbers.clear();
        self.slots.clear();
        for output in outputs {
            let index = output.index();
            self.add_output(index, &output.tape.recorded());
        }
    }
}

/// Rows, sorted into plates as they are added.
#[derive(Default)]
pub struct Plates {
    pub plates: Vec<Plate>,
    /// For each template, the plate of each group.
    known: HashMap<Template, HashMap<u32, u32>>,
    /// The plates that rows were last added to, which the next will most likely match.
    recent: [u32; 4],
    cutting: Cutting,
    /// The numbers and slots that are held one for each row.
    pub cells: u64,
}

impl Plates {
    fn plate_for(&mut self, group: u32) -> u32 {
        let Cutting { template, numbers, slots, .. } = &self.cutting;
        let matches = |plate: &Plate| plate.group == group && plate.template == *template;
        if let Some(found) = self.recent.iter().find(|own| self.plates.get(**own as usize).is_some_and(matches)) {
            return *found;
        }
        let found = self.known.get(template).and_then(|groups| groups.get(&group).copied());
        let plate = found.unwrap_or_else(|| {
            self.plates.push(Plate {
                group,
                template: template.clone(),
                numbers: numbers.iter().copied().map(Column::Same).collect(),
                reads: slots.iter().copied().map(Column::Same).collect(),
                owners: Vec::new(),
            });
            self.cells += 4 * template.steps.len() as u64;
            self.known.entry(template.clone()).or_default().insert(group, self.plates.len() as u32 - 1);
            self.plates.len() as u32 - 1
        });
        self.recent.rotate_right(1);
        self.recent[0] = plate;
        plate
    }

    pub fn add(&mut self, group: u32, owner: u32, outputs: &[Term]) -> Row {
        self.cutting.cut(outputs);
        let number = self.plate_for(group);
        let plate = &mut self.plates[number as usize];
        let rows = plate.rows();
        for (column, value) in plate.numbers.iter_mut().zip(&self.cutting.numbers) {
            column.push(rows, *value, same_number);
            self.cells += u64::from(matches!(column, Column::Each(_)));
        }
        for (column, slot) in plate.reads.iter_mut().zip(&self.cutting.slots) {
            column.push(rows, *slot, same_slot);
            self.cells += u64::from(matches!(column, Column::Each(_)));
        }
        plate.owners.push(owner);
        Row { plate: number, index: rows as u32 }
    }

    pub fn of(&self, row: Row) -> &Plate {
        &self.plates[row.plate as usize]
    }

    pub fn owner(&self, row: Row) -> u32 {
        self.of(row).owners[row.index as usize]
    }

    pub fn reads(&self, row: Row) -> impl ExactSizeIterator<Item = Slot> {
        self.of(row).reads.iter().map(move |column| column.at(row.index as usize))
    }

    pub fn write<'t>(&self, row: Row, tape: &'t Tape, read: &mut dyn FnMut(Slot) -> Term<'t>) -> Terms<'t> {
        self.of(row).write(row.index as usize, tape, read)
    }

    pub fn rows(&self) -> impl Iterator<Item = Row> + Clone {
        let rows_of = |(plate, own): (u32, &Plate)| (0..own.rows() as u32).map(move |index| Row { plate, index });
        (0..).zip(&self.plates).flat_map(rows_of)
    }

    /// Some rows as plates of their own, each row with a new owner.
    pub fn regrouped(&self, mut rows: Vec<(Row, u32)>) -> Vec<Plate> {
        rows.sort_unstable();
        let plate_of = |rows: &[(Row, u32)]| {
            let (indices, owners): (Vec<u32>, _) = rows.iter().map(|(row, owner)| (row.index, *owner)).unzip();
            Plate { owners, ..self.of(rows[0].0).of_rows(&indices) }
        };
        rows.chunk_by(|a, b| a.0.plate == b.0.plate).map(plate_of).collect()
    }
}
