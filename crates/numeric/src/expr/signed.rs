//! A formula in signs and logs, so that a ratio of two values that overflow still has one.

use super::graph::{Node, Recording};
use super::operation::{Binary, Unary, top_and_gap};
use crate::special::{ln_1m_exp, softplus};
use crate::value::Value;

#[derive(Clone, Copy)]
struct Signed {
    sign: f64,
    ln: f64,
}

impl Signed {
    fn new(value: f64) -> Self {
        Self { sign: value.signum(), ln: value.abs().ln() }
    }

    fn value(self) -> f64 {
        self.sign * self.ln.exp()
    }

    fn plus(self, other: Self) -> Self {
        if self.ln.is_nan() || other.ln.is_nan() {
            return Self::new(f64::NAN);
        }
        let (top, gap) = top_and_gap(self.ln, other.ln);
        let sign = if self.ln > other.ln { self.sign } else { other.sign };
        Self { sign, ln: top + if self.sign == other.sign { softplus(gap) } else { ln_1m_exp(gap) } }
    }
}

/// The first output, at these parameters.
pub fn evaluate(formula: &Recording, parameters: &[Value]) -> Value {
    let mut values: Vec<Signed> = Vec::with_capacity(formula.nodes.len());
    for node in &formula.nodes {
        values.push(match *node {
            Node::Constant(bits) => Signed::new(f64::from_bits(bits)),
            Node::Parameter(index) if parameters[index].value < 0.0 => Signed::new(parameters[index].value),
            Node::Parameter(index) => Signed { sign: 1.0, ln: parameters[index].ln },
            Node::Unary(Unary::Neg, a) => Signed { sign: -values[a].sign, ..values[a] },
            Node::Unary(Unary::Exp, a) => Signed { sign: 1.0, ln: values[a].value() },
            Node::Unary(Unary::Ln, a) if values[a].sign > 0.0 => Signed::new(values[a].ln),
            Node::Unary(operation, a) => Signed::new(operation.apply(values[a].value())),
            Node::Binary(operation, a, b) => match (operation, values[a], values[b]) {
                (Binary::Add, a, b) => a.plus(b),
                (Binary::Sub, a, b) => a.plus(Signed { sign: -b.sign, ..b }),
                (Binary::Mul, a, b) => Signed { sign: a.sign * b.sign, ln: a.ln + b.ln },
                (Binary::Div, a, b) => Signed { sign: a.sign * b.sign, ln: a.ln - b.ln },
                (_, a, b) => Signed::new(operation.apply(a.value(), b.value())),
            },
            Node::Ternary(operation, operands) => {
                Signed::new(operation.apply(operands.map(|operand| values[operand].value())))
            }
            Node::Column(_) | Node::Call(_) | Node::CallSlope(..) => Signed::new(f64::NAN),
        });
    }
    match values[formula.outputs[0]] {
        found if found.sign > 0.0 => Value::from_ln(found.ln),
        found => Value::new(found.value()),
    }
}

/// Whether the form of the formula shows that it is never negative.
pub fn is_positive(formula: &Recording, parameter: impl Fn(usize) -> bool) -> bool {
    let mut positive: Vec<bool> = Vec::new();
    for node in &formula.nodes {
        positive.push(match *node {
            Node::Constant(bits) => f64::from_bits(bits) >= 0.0,
            Node::Parameter(index) => parameter(index),
            Node::Unary(Unary::Exp | Unary::Softplus, _) => true,
            Node::Unary(Unary::Ln1p | Unary::ExpM1, a) => positive[a],
            Node::Binary(Binary::Mul, a, b) if a == b => true,
            Node::Binary(Binary::Add | Binary::Mul | Binary::Div | Binary::Min, a, b) => positive[a] && positive[b],
            _ => false,
        });
    }
    positive[formula.outputs[0]]
}
