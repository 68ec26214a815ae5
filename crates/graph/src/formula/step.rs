//! The operations of a formula.

use std::hash::{Hash, Hasher};

use numeric::expr::operation::{Binary, Ternary, Unary};

use super::native::Native;

/// The place of one unknown number in a chain's state.
pub type Slot = u32;

/// Its operands are the indices of earlier steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Step {
    /// The index of one of the formula's numbers.
    Number(u32),
    /// The index of one of the slots that the formula reads.
    Read(u32),
    Unary(Unary, u32),
    Binary(Binary, [u32; 2]),
    Ternary(Ternary, [u32; 3]),
    /// The second operand where the first is 1, and the third where it is 0.
    Choose([u32; 3]),
    /// The index of a [`Call`].
    Call(u32),
}

#[derive(Clone)]
pub struct Call {
    pub function: &'static dyn Native,
    pub operands: Vec<u32>,
}

impl PartialEq for Call {
    fn eq(&self, other: &Self) -> bool {
        self.function.name() == other.function.name() && self.operands == other.operands
    }
}

impl Eq for Call {}

impl Hash for Call {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.operands.hash(state);
    }
}

impl Step {
    pub fn operands<'s>(&'s self, calls: &'s [Call]) -> &'s [u32] {
        match self {
            Self::Number(_) | Self::Read(_) => &[],
            Self::Unary(_, operand) => std::slice::from_ref(operand),
            Self::Binary(_, operands) => operands,
            Self::Ternary(_, operands) | Self::Choose(operands) => operands,
            Self::Call(index) => &calls[*index as usize].operands,
        }
    }
}

/// A formula without its numbers and its slots.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Template {
    pub steps: Vec<Step>,
    pub calls: Vec<Call>,
    pub outputs: Vec<u32>,
}
