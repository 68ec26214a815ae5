//! Runs a compiled plate. What is the same for every row is computed once, and the rest a block of rows at a time.

use numeric::expr::columns::{binary, unary};
use numeric::expr::operation::{Binary, Ternary, Unary};
use numeric::kernels::{self, LANES};
use numeric::staged::{RUN, SCRATCH_RUNS};
use numeric::vectorised;
use smallvec::SmallVec;

use crate::formula::{Native, Slot};

/// On operands of type `O`.
pub enum Operation<O> {
    Unary(Unary, O),
    Binary(Binary, O, O),
    Ternary(Ternary, [O; 3]),
    /// A function, or its derivative in the argument with this index.
    Native(&'static dyn Native, Vec<O>, Option<usize>),
}

impl<O: Copy> Operation<O> {
    #[inline(always)]
    fn apply(&self, at: impl Fn(O) -> f64) -> f64 {
        match self {
            Self::Unary(operation, x) => operation.apply(at(*x)),
            Self::Binary(operation, a, b) => operation.apply(at(*a), at(*b)),
            Self::Ternary(operation, operands) => operation.apply(operands.map(at)),
            Self::Native(function, operands, slope) => {
                let mut arguments: SmallVec<[f64; 8]> = operands.iter().copied().map(at).collect();
                match slope {
                    Some(index) => function.slope(&mut arguments, *index),
                    None => function.value(&arguments),
                }
            }
        }
    }
}

#[derive(Clone, Copy)]
pub enum Operand {
    Register(usize),
    /// A column of numbers, which is read where it lies.
    Column(usize),
    /// An index of the scalars.
    Scalar(usize),
}

/// The numbers are the indices of a register, of a column of slots, and of a sum or an output.
pub enum Instruction {
    GatherValues {
        register: usize,
        slots: usize,
    },
    GatherAdjoints {
        register: usize,
        slots: usize,
    },
    Compute {
        register: usize,
        operation: Operation<Operand>,
    },
    Sum {
        operand: Operand,
        sum: usize,
    },
    /// The sum of the products, each of which is 0 where its first factor is.
    SumProducts {
        factors: [Operand; 2],
        sum: usize,
    },
    Scatter {
        operand: Operand,
        slots: usize,
    },
    Store {
        operand: Operand,
        output: usize,
    },
}

/// The scalars are the constants, then the slots that all rows read, then the sums over the rows, and then the
/// results of operations on those.
#[derive(Default)]
pub struct Kernel {
    pub rows: usize,
    pub outputs: usize,
    pub(super) constants: Vec<f64>,
    pub(super) values_read: Vec<Slot>,
    pub(super) adjoints_read: Vec<Slot>,
    pub(super) sums: usize,
    pub(super) before: Vec<Operation<usize>>,
    pub(super) instructions: Vec<Instruction>,
    pub(super) after: Vec<Operation<usize>>,
    /// Scalars that are added to the adjoint of a slot.
    pub(super) slopes: Vec<(usize, Slot)>,
    /// The scalar that is the sum of a density over the rows.
    pub(super) total: Option<usize>,
    /// For a plate of one row, the scalar that is each output.
    pub(super) only_row: Vec<usize>,
    pub(super) registers: usize,
    /// Each is padded to a whole number of vectors.
    pub(super) numbers: Vec<Vec<f64>>,
    pub(super) slots: Vec<Vec<Slot>>,
}

#[derive(Clone)]
#[repr(align(64))]
struct Block([f64; RUN]);

/// One thread's working space, which all kernels share.
#[derive(Default)]
pub struct Room {
    scalars: Vec<f64>,
    registers: Vec<Block>,
    scratch: Vec<[f64; RUN]>,
    lanes: Vec<[f64; LANES]>,
    outputs: Vec<f64>,
}

impl Kernel {
    /// Roughly, in operations on one number.
    pub fn work(&self) -> usize {
        const SCALAR_COST: usize = 8;
        SCALAR_COST * (self.before.len() + self.after.len()) + self.instructions.len() * (self.rows + 2 * LANES)
    }

    fn first_sum(&self) -> usize {
        self.constants.len() + self.values_read.len() + self.adjoints_read.len()
    }

    fn run(&self, values: &[f64], adjoints: &mut [f64], room: &mut Room) {
        let scalars = &mut room.scalars;
        scalars.clear();
        scalars.extend_from_slice(&self.constants);
        scalars.extend(self.values_read.iter().map(|slot| values[*slot as usize]));
        scalars.extend(self.adjoints_read.iter().map(|slot| adjoints[*slot as usize]));
        scalars.resize(scalars.len() + self.sums, 0.0);
        compute(&self.before, scalars);
        if !self.instructions.is_empty() {
            if room.registers.len() < self.registers + SPARE_REGISTERS {
                room.registers.resize(self.registers + SPARE_REGISTERS, Block([0.0; RUN]));
                room.scratch.resize(SCRATCH_RUNS, [0.0; RUN]);
            }
            room.lanes.clear();
            room.lanes.resize(self.sums, [0.0; LANES]);
            run_rows(self, values, adjoints, room);
            for (sum, lanes) in room.scalars[self.first_sum()..].iter_mut().zip(&room.lanes) {
                *sum = kernels::add_lanes(*lanes);
            }
        }
        compute(&self.after, &mut room.scalars);
    }

    /// Every output at every row, one output after another.
    pub fn evaluate<'r>(&self, values: &[f64], room: &'r mut Room) -> &'r [f64] {
        let size = self.rows * self.outputs;
        if room.outputs.len() < size {
            room.outputs.resize(size, 0.0);
        }
        self.run(values, &mut [], room);
        for (output, scalar) in room.outputs.iter_mut().zip(&self.only_row) {
            *output = room.scalars[*scalar];
        }
        &room.outputs[..size]
    }

    /// Adds its slopes to the adjoints. Returns the sum over the rows, if it is a density.
    pub fn add_slopes(&self, values: &[f64], adjoints: &mut [f64], room: &mut Room) -> f64 {
        self.run(values, adjoints, room);
        self.slopes.iter().for_each(|(scalar, slot)| adjoints[*slot as usize] += room.scalars[*scalar]);
        self.total.map_or(0.0, |scalar| room.scalars[scalar])
    }
}

#[inline]
fn compute(operations: &[Operation<usize>], scalars: &mut Vec<f64>) {
    let first = scalars.len();
    scalars.resize(first + operations.len(), 0.0);
    for (place, operation) in (first..).zip(operations) {
        scalars[place] = operation.apply(|operand| scalars[operand]);
    }
}

/// For scalars that an operation needs spread over a block.
const SPARE_REGISTERS: usize = 2;

/// All the registers but the one that is written, with the columns and the scalars, at one block of rows.
struct Operands<'a> {
    below: &'a [Block],
    above: &'a [Block],
    numbers: &'a [Vec<f64>],
    scalars: &'a [f64],
    start: usize,
    length: usize,
}

impl<'a> Operands<'a> {
    /// `Err` holds a scalar.
    #[inline(always)]
    fn get(&self, operand: Operand) -> Result<&'a [f64], f64> {
        match operand {
            Operand::Register(index) if index < self.below.len() => Ok(&self.below[index].0[..self.length]),
            Operand::Register(index) => Ok(&self.above[index - self.below.len() - 1].0[..self.length]),
            Operand::Column(index) => Ok(&self.numbers[index][self.start..][..self.length]),
            Operand::Scalar(index) => Err(self.scalars[index]),
        }
    }

    #[inline(always)]
    fn spread<'s>(&self, operand: Operand, spare: &'s mut Block) -> &'s [f64]
    where
        'a: 's,
    {
        match self.get(operand) {
            Ok(values) => values,
            Err(scalar) => {
                spare.0[..self.length].fill(scalar);
                &spare.0[..self.length]
            }
        }
    }
}

/// Whole vectors at a time, which leaves the compiler no remainder to provide for.
#[inline(always)]
fn each(out: &mut [f64], a: Result<&[f64], f64>, b: Result<&[f64], f64>, f: impl Fn(f64, f64) -> f64) {
    let out = out.as_chunks_mut::<LANES>().0;
    let [a, b] = [a, b].map(|own| own.map(|values| values.as_chunks::<LANES>().0));
    match (a, b) {
        (Ok(a), Ok(b)) => {
            for ((out, a), b) in out.iter_mut().zip(a).zip(b) {
                *out = lanes_of(*a, *b, &f);
            }
        }
        (Ok(a), Err(b)) => {
            for (out, a) in out.iter_mut().zip(a) {
                *out = lanes_of(*a, [b; LANES], &f);
            }
        }
        (Err(a), Ok(b)) => {
            for (out, b) in out.iter_mut().zip(b) {
                *out = lanes_of([a; LANES], *b, &f);
            }
        }
        (Err(a), Err(b)) => out.fill([f(a, b); LANES]),
    }
}

#[inline(always)]
fn lanes_of(mut a: [f64; LANES], b: [f64; LANES], f: impl Fn(f64, f64) -> f64) -> [f64; LANES] {
    for lane in 0..LANES {
        a[lane] = f(a[lane], b[lane]);
    }
    a
}

#[inline(always)]
fn weighed(weight: f64, value: f64) -> f64 {
    if weight == 0.0 { 0.0 } else { weight * value }
}

/// Adds f of the first so many rows to the lanes of a sum.
#[inline(always)]
fn add_rows(sum: &mut [f64; LANES], [a, b]: [&[f64]; 2], rows: usize, f: impl Fn(f64, f64) -> f64) {
    let ((a, a_rest), (b, b_rest)) = (a[..rows].as_chunks::<LANES>(), b[..rows].as_chunks::<LANES>());
    let mut lanes = *sum;
    for (a, b) in a.iter().zip(b) {
        lanes = lanes_of(lanes, lanes_of(*a, *b, &f), |sum, term| sum + term);
    }
    *sum = lanes;
    for ((lane, a), b) in sum.iter_mut().zip(a_rest).zip(b_rest) {
        *lane += f(*a, *b);
    }
}

#[inline(always)]
fn compute_block(
    operation: &Operation<Operand>,
    (operands, rows): (&Operands, usize),
    out: &mut [f64],
    ([first, second], scratch): (&mut [Block; SPARE_REGISTERS], &mut [[f64; RUN]]),
) {
    match *operation {
        Operation::Binary(Binary::Add, a, b) => each(out, operands.get(a), operands.get(b), |a, b| a + b),
        Operation::Binary(Binary::Sub, a, b) => each(out, operands.get(a), operands.get(b), |a, b| a - b),
        Operation::Binary(Binary::Mul, a, b) => each(out, operands.get(a), operands.get(b), |a, b| a * b),
        Operation::Binary(Binary::Div, a, b) => each(out, operands.get(a), operands.get(b), |a, b| a / b),
        Operation::Binary(Binary::Chain, a, b) => each(out, operands.get(a), operands.get(b), weighed),
        Operation::Unary(Unary::Neg, x) => each(out, operands.get(x), Err(0.0), |x, _| -x),
        Operation::Unary(operation, x) => unary(operation, operands.spread(x, first), out, scratch),
        Operation::Binary(operation, a, b) => {
            binary(operation, operands.spread(a, first), operands.spread(b, second), out, scratch);
        }
        _ => {
            for (row, out) in out[..rows].iter_mut().enumerate() {
                *out = operation.apply(|operand| operands.get(operand).map_or_else(|scalar| scalar, |own| own[row]));
            }
            let last = out[rows - 1];
            out[rows..].fill(last);
        }
    }
}

vectorised! {
    fn run_rows(kernel: &Kernel, values: &[f64], adjoints: &mut [f64], room: &mut Room) {
        let Room { scalars, registers, scratch, lanes, outputs } = room;
        let Some((spare, registers)) = registers.split_first_chunk_mut::<SPARE_REGISTERS>() else { return };
        for start in (0..kernel.rows).step_by(RUN) {
            let rows = RUN.min(kernel.rows - start);
            let (length, numbers) = (rows.next_multiple_of(LANES), &kernel.numbers[..]);
            let gather = |out: &mut Block, slots: usize, from: &[f64]| {
                for (out, slot) in out.0.iter_mut().zip(&kernel.slots[slots][start..][..length]) {
                    *out = from[*slot as usize];
                }
            };
            for instruction in &kernel.instructions {
                let all = Operands { below: registers, above: &[], numbers, scalars, start, length };
                match instruction {
                    Instruction::GatherValues { register, slots } => gather(&mut registers[*register], *slots, values),
                    Instruction::GatherAdjoints { register, slots } => gather(&mut registers[*register], *slots, adjoints),
                    Instruction::Compute { register, operation } => {
                        let (below, rest) = registers.split_at_mut(*register);
                        let Some((out, above)) = rest.split_first_mut() else { continue };
                        let operands = Operands { below, above, numbers, scalars, start, length };
                        compute_block(operation, (&operands, rows), &mut out.0[..length], (spare, scratch));
                    }
                    Instruction::Sum { operand, sum } => {
                        add_rows(&mut lanes[*sum], [all.spread(*operand, &mut spare[0]); 2], rows, |x, _| x);
                    }
                    Instruction::SumProducts { factors: [a, b], sum } => {
                        let [first, second] = spare;
                        add_rows(&mut lanes[*sum], [all.spread(*a, first), all.spread(*b, second)], rows, weighed);
                    }
                    Instruction::Scatter { operand, slots } => {
                        let slopes = all.spread(*operand, &mut spare[0]);
                        for (slot, slope) in kernel.slots[*slots][start..][..rows].iter().zip(slopes) {
                            adjoints[*slot as usize] += slope;
                        }
                    }
                    Instruction::Store { operand, output } => {
                        let found = &all.spread(*operand, &mut spare[0])[..rows];
                        outputs[output * kernel.rows + start..][..rows].copy_from_slice(found);
                    }
                }
            }
        }
    }
}
