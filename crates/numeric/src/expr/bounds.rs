//! The least and the greatest value of each node, by interval arithmetic.

use std::cell::RefCell;
use std::collections::HashMap;

use super::graph::{Expr, Node};
use super::operation::{Binary, Ternary, Unary};
use crate::transform::Range;

const NEGATIVE: Range = Range::new(f64::NEG_INFINITY, 0.0);

pub struct Bounds<'a> {
    parameters: &'a [Range],
    column: Range,
    known: RefCell<HashMap<usize, Range>>,
}

fn negated(range: Range) -> Range {
    Range::new(-range.high, -range.low)
}

fn product(a: Range, b: Range) -> Range {
    let corners = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
    let corners = corners.map(|(a, b)| if a == 0.0 || b == 0.0 { 0.0 } else { a * b });
    Range::new(corners.into_iter().fold(f64::INFINITY, f64::min), corners.into_iter().fold(f64::NEG_INFINITY, f64::max))
}

fn reciprocal(range: Range) -> Range {
    match range {
        Range { low, high } if low >= 0.0 => Range::new(high.recip(), low.abs().recip()),
        Range { high, .. } if high <= 0.0 => negated(reciprocal(negated(range))),
        _ => Range::REAL,
    }
}

pub fn of_unary(operation: Unary, x: Range) -> Range {
    let rising = |least: f64| Range::new(operation.apply(x.low.max(least)), operation.apply(x.high.max(least)));
    match operation {
        Unary::Neg => negated(x),
        Unary::Ln => rising(0.0),
        Unary::Ln1p => rising(-1.0),
        Unary::Exp | Unary::ExpM1 | Unary::Softplus | Unary::PositivePart | Unary::Step | Unary::Sign | Unary::Atan => {
            rising(f64::NEG_INFINITY)
        }
        Unary::Asin if x.low >= 0.0 => Range::POSITIVE,
        Unary::Ln1mExp | Unary::LnInvCloglog | Unary::LnNormalSf => NEGATIVE,
        Unary::Sin | Unary::Cos => Range::new(-1.0, 1.0),
        _ => Range::REAL,
    }
}

/// `is_twice` says that the two operands are one and the same.
pub fn of_binary(operation: Binary, a: Range, b: Range, is_twice: bool) -> Range {
    match operation {
        Binary::Add => Range::new(a.low + b.low, a.high + b.high),
        Binary::Sub => Range::new(a.low - b.high, a.high - b.low),
        Binary::Mul if is_twice => product(a, b).intersect(Range::POSITIVE),
        Binary::Mul | Binary::Chain => product(a, b),
        Binary::Div => product(a, reciprocal(b)),
        Binary::Min => Range::new(a.low.min(b.low), a.high.min(b.high)),
        Binary::LnGammaTail(_) => NEGATIVE,
        _ => Range::REAL,
    }
}

impl<'a> Bounds<'a> {
    pub fn new(parameters: &'a [Range], column: Range) -> Self {
        Self { parameters, column, known: RefCell::default() }
    }

    /// Its ends may be attained.
    pub fn of(&self, expression: Expr) -> Range {
        if let Some(known) = self.known.borrow().get(&expression.id) {
            return *known;
        }
        let range = match expression.node() {
            Node::Constant(bits) => Range::new(f64::from_bits(bits), f64::from_bits(bits)),
            Node::Parameter(index) => self.parameters[index],
            Node::Column(_) => self.column,
            Node::Unary(operation, x) => of_unary(operation, self.of(expression.other(x))),
            Node::Binary(operation, a, b) => {
                of_binary(operation, self.of(expression.other(a)), self.of(expression.other(b)), a == b)
            }
            Node::Ternary(Ternary::LnBetaCdf, _) => NEGATIVE,
            _ => Range::REAL,
        };
        // An end that is no number bounds nothing.
        let range = range.intersect(Range::REAL);
        self.known.borrow_mut().insert(expression.id, range);
        range
    }

    /// 1 or -1, if it never has the other sign.
    pub fn sign(&self, expression: Expr) -> Option<f64> {
        let range = self.of(expression);
        (range.low >= 0.0).then_some(1.0).or((range.high <= 0.0).then_some(-1.0))
    }
}
