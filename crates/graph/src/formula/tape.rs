//! Records the operations of one formula. Those on known numbers are done at once, and leave no trace.

use std::cell::{Ref, RefCell};
use std::ops::{Add, Div, Mul, Neg, Sub};

use numeric::expr::operation::{Binary, Ternary, Unary};
use numeric::transform::Range;
use smallvec::SmallVec;

use super::facts::Facts;
use super::native::{Native, Smoothness};
use super::step::{Call, Slot, Step};

#[derive(Default)]
pub struct Recorded {
    pub steps: Vec<Step>,
    pub numbers: Vec<f64>,
    pub slots: Vec<Slot>,
    pub calls: Vec<Call>,
    facts: Vec<Facts>,
    /// For each slot, the step that last read it. It is stale unless that step still does.
    read_at: Vec<u32>,
}

#[derive(Default)]
pub struct Tape(RefCell<Recorded>);

#[derive(Debug, Clone, Copy, PartialEq)]
enum Value {
    Known(f64),
    Step(u32),
}

/// A known number, or a step of a tape.
#[derive(Clone, Copy)]
pub struct Term<'t> {
    pub tape: &'t Tape,
    value: Value,
}

impl Tape {
    pub fn known(&self, value: f64) -> Term<'_> {
        Term { tape: self, value: Value::Known(value) }
    }

    pub fn step(&self, index: u32) -> Term<'_> {
        Term { tape: self, value: Value::Step(index) }
    }

    pub fn recorded(&self) -> Ref<'_, Recorded> {
        self.0.borrow()
    }

    pub fn len(&self) -> usize {
        self.0.borrow().steps.len()
    }

    /// No term that was made before may be used after this.
    pub fn clear(&self) {
        let Recorded { steps, numbers, slots, calls, facts, .. } = &mut *self.0.borrow_mut();
        steps.clear();
        numbers.clear();
        slots.clear();
        calls.clear();
        facts.clear();
    }

    #[inline]
    fn push(&self, step: Step, facts: Facts) -> Term<'_> {
        let mut recorded = self.0.borrow_mut();
        recorded.steps.push(step);
        recorded.facts.push(facts);
        self.step(recorded.steps.len() as u32 - 1)
    }

    pub fn read(&self, slot: Slot, facts: Facts) -> Term<'_> {
        let mut recorded = self.0.borrow_mut();
        if recorded.read_at.len() <= slot as usize {
            recorded.read_at.resize(slot as usize + 1, 0);
        }
        let last = recorded.read_at[slot as usize];
        if let Some(Step::Read(index)) = recorded.steps.get(last as usize)
            && recorded.slots[*index as usize] == slot
        {
            return self.step(last);
        }
        recorded.read_at[slot as usize] = recorded.steps.len() as u32;
        recorded.slots.push(slot);
        let step = Step::Read(recorded.slots.len() as u32 - 1);
        drop(recorded);
        self.push(step, facts)
    }

    /// Stands for a value that is not there yet. No formula that is kept may use it.
    pub fn placeholder(&self) -> Term<'_> {
        self.push(Step::Unary(Unary::Sin, self.known(f64::NAN).index()), Facts::NONE)
    }

    pub fn call<'t>(&'t self, function: &'static dyn Native, arguments: &[Term<'t>]) -> Term<'t> {
        let known: Option<SmallVec<[f64; 8]>> = arguments.iter().map(|argument| argument.known()).collect();
        if let Some(numbers) = known {
            return self.known(function.value(&numbers));
        }
        let operands = arguments.iter().map(|argument| argument.index()).collect();
        self.0.borrow_mut().calls.push(Call { function, operands });
        let step = Step::Call(self.0.borrow().calls.len() as u32 - 1);
        self.push(step, Facts { range: Range::REAL, is_whole: function.smoothness() == Smoothness::Whole })
    }
}

impl PartialEq for Term<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl<'t> Term<'t> {
    #[inline]
    pub fn known(self) -> Option<f64> {
        if let Value::Known(value) = self.value { Some(value) } else { None }
    }

    /// NaN unless it is known.
    pub fn number(self) -> f64 {
        self.known().unwrap_or(f64::NAN)
    }

    pub fn is(self, value: f64) -> bool {
        self.known() == Some(value)
    }

    pub fn constant(self, value: f64) -> Self {
        self.tape.known(value)
    }

    /// `None` for a known number.
    pub fn operation(self) -> Option<Step> {
        if let Value::Step(index) = self.value { Some(self.tape.recorded().steps[index as usize]) } else { None }
    }

    /// The term for an operand of one of the tape's steps.
    pub fn operand(self, index: u32) -> Self {
        let recorded = self.tape.recorded();
        match recorded.steps[index as usize] {
            Step::Number(number) => self.constant(recorded.numbers[number as usize]),
            _ => self.tape.step(index),
        }
    }

    pub fn operand_of(self, wanted: Unary) -> Option<Self> {
        match self.operation()? {
            Step::Unary(operation, operand) if operation == wanted => Some(self.operand(operand)),
            _ => None,
        }
    }

    /// The slot that it is, if it is nothing more.
    pub fn slot(self) -> Option<Slot> {
        if let Step::Read(index) = self.operation()? { Some(self.tape.recorded().slots[index as usize]) } else { None }
    }

    /// Of its step. A known number is given one.
    #[inline]
    pub fn index(self) -> u32 {
        match self.value {
            Value::Step(index) => index,
            Value::Known(value) => {
                let mut recorded = self.tape.0.borrow_mut();
                let step = Step::Number(recorded.numbers.len() as u32);
                recorded.numbers.push(value);
                recorded.steps.push(step);
                recorded.facts.push(Facts::NONE);
                recorded.steps.len() as u32 - 1
            }
        }
    }

    #[inline]
    pub fn facts(self) -> Facts {
        match self.value {
            Value::Known(value) => Facts::of_number(value),
            Value::Step(index) => self.tape.recorded().facts[index as usize],
        }
    }

    pub fn range(self) -> Range {
        self.facts().range
    }

    /// Records what its own formula does not show, such as that an absolute value is not negative.
    pub fn within(self, range: Range) -> Self {
        if let Value::Step(index) = self.value {
            let own = &mut self.tape.0.borrow_mut().facts[index as usize].range;
            *own = own.intersect(range);
        }
        self
    }

    pub fn unary(self, operation: Unary) -> Self {
        if let Some(value) = self.known() {
            return self.constant(operation.apply(value));
        }
        let facts = Facts::of_unary(operation, self.facts());
        match operation {
            Unary::Step if facts.range.low == facts.range.high => self.constant(facts.range.low),
            Unary::Neg if let Some(inner) = self.operand_of(Unary::Neg) => inner,
            _ => self.tape.push(Step::Unary(operation, self.index()), facts),
        }
    }

    #[inline]
    pub fn binary(self, operation: Binary, other: Self) -> Self {
        if let (Some(a), Some(b)) = (self.known(), other.known()) {
            return self.constant(operation.apply(a, b));
        }
        let facts = Facts::of_binary(operation, self.facts(), other.facts(), self == other);
        self.tape.push(Step::Binary(operation, [self.index(), other.index()]), facts)
    }

    pub fn ternary(operation: Ternary, operands: [Self; 3]) -> Self {
        match operands.map(Self::known) {
            [Some(a), Some(b), Some(c)] => operands[0].constant(operation.apply([a, b, c])),
            _ => operands[0].tape.push(Step::Ternary(operation, operands.map(Self::index)), Facts::NONE),
        }
    }

    /// `then` where this indicator is 1, and `otherwise` where it is 0. The one that is not taken may be anything.
    pub fn choose(self, then: Self, otherwise: Self) -> Self {
        match self.known() {
            Some(0.0) => otherwise,
            Some(_) => then,
            None if then == otherwise => then,
            None => {
                // What is no number has no place in a range.
                let is_void = otherwise.known().is_some_and(f64::is_nan);
                let facts = if is_void { then.facts() } else { then.facts().either(otherwise.facts()) };
                self.tape.push(Step::Choose([self, then, otherwise].map(Self::index)), facts)
            }
        }
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident,)*) => {$(
        impl $trait for Term<'_> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.binary(Binary::$trait, other)
            }
        }

        impl $trait<f64> for Term<'_> {
            type Output = Self;
            fn $method(self, other: f64) -> Self {
                self.binary(Binary::$trait, self.constant(other))
            }
        }

        impl<'t> $trait<Term<'t>> for f64 {
            type Output = Term<'t>;
            fn $method(self, other: Term<'t>) -> Term<'t> {
                other.constant(self).binary(Binary::$trait, other)
            }
        }
    )*};
}

arithmetic! {
    Add add,
    Sub sub,
    Mul mul,
    Div div,
}

impl Neg for Term<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self.unary(Unary::Neg)
    }
}
