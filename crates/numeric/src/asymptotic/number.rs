//! Runs a recorded formula on germs or on enclosures.

use crate::expr::graph::{Node, Recording};
use crate::expr::operation::{Binary, Ternary, Unary};

/// Formulas keep floats in range by stopping at constants beyond these, which stand for 0 and infinity.
const STANDS_FOR_ZERO: f64 = 1e-200;
const STANDS_FOR_INFINITY: f64 = 1e300;

pub trait Number: Clone {
    fn constant(value: f64) -> Self;
    fn unknown() -> Self;
    fn unary(&self, operation: Unary) -> Self;
    fn binary(&self, operation: Binary, other: &Self) -> Self;
    fn ternary(operation: Ternary, operands: [&Self; 3]) -> Self;

    fn square(&self) -> Self {
        self.times(self)
    }

    /// ln(1 + shape z) / shape, for z >= 0.
    fn ln_1p_over(shape: &Self, z: &Self) -> Self {
        z.times(&shape.times(z).unary(Unary::Ln1pRatio))
    }

    fn plus(&self, other: &Self) -> Self {
        self.binary(Binary::Add, other)
    }

    fn minus(&self, other: &Self) -> Self {
        self.binary(Binary::Sub, other)
    }

    fn times(&self, other: &Self) -> Self {
        self.binary(Binary::Mul, other)
    }

    fn over(&self, other: &Self) -> Self {
        self.binary(Binary::Div, other)
    }

    fn scaled(&self, factor: f64) -> Self {
        if factor == 0.0 { Self::constant(0.0) } else { self.times(&Self::constant(factor)) }
    }
}

fn meaning_of(constant: f64) -> f64 {
    match constant.abs() {
        size if size <= STANDS_FOR_ZERO => 0.0,
        size if size >= STANDS_FOR_INFINITY || size == -STANDS_FOR_ZERO.ln() => constant * f64::INFINITY,
        _ => constant,
    }
}

/// The node of the shape, if `ratio` is ln(1 + shape z) / (shape z).
fn shape_in(formula: &Recording, ratio: usize, z: usize) -> Option<usize> {
    let Node::Unary(Unary::Ln1pRatio, product) = formula.nodes[ratio] else { return None };
    match formula.nodes[product] {
        Node::Binary(Binary::Mul, shape, factor) if factor == z => Some(shape),
        _ => None,
    }
}

/// The formula's first output. An integral inside it is unknown.
pub fn evaluate<N: Number>(formula: &Recording, parameters: &[N], columns: &[N]) -> N {
    let mut values: Vec<N> = Vec::with_capacity(formula.nodes.len());
    for node in &formula.nodes {
        values.push(match *node {
            Node::Constant(bits) => N::constant(meaning_of(f64::from_bits(bits))),
            Node::Parameter(index) => parameters[index].clone(),
            Node::Column(index) => columns[index].clone(),
            Node::Unary(operation, a) => values[a].unary(operation),
            Node::Binary(Binary::Mul, a, b) if a == b => values[a].square(),
            Node::Binary(Binary::Mul, z, ratio) if let Some(shape) = shape_in(formula, ratio, z) => {
                N::ln_1p_over(&values[shape], &values[z])
            }
            Node::Binary(operation, a, b) => values[a].binary(operation, &values[b]),
            Node::Ternary(operation, operands) => N::ternary(operation, operands.map(|operand| &values[operand])),
            Node::Call(_) | Node::CallSlope(..) => N::unknown(),
        });
    }
    values.swap_remove(formula.outputs[0])
}
