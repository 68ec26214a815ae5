//! Carries each node of a formula as a sum toward each end, and replaces those that cancel.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::identity::Identities;
use super::sum::Sum;
use super::trend::{End, Trends};
use crate::expr::bounds::Bounds;
use crate::expr::graph::{Expr, Graph, Node};
use crate::expr::operation::{Binary, Unary};
use crate::expr::scaled::with_operands;
use crate::real::Real;
use crate::transform::Range;

/// A node whose polynomial has more terms, or a higher power, is taken as a whole.
const MOST_TERMS: usize = 12;
const HIGHEST_POWER: i32 = 12;

struct Parts<'g> {
    /// The same number, with its digits at both ends.
    value: Expr<'g>,
    /// The same number again, toward each end.
    sums: [Sum<'g>; 2],
}

pub struct Rewriter<'g, 'a> {
    pub(super) graph: &'g Graph,
    /// Those toward which a difference that cancels is replaced. The first takes precedence.
    ends: &'a [End],
    pub(super) identities: Identities<'a>,
    pub(super) trends: Trends<'g, 'a>,
    pub(super) bounds: Bounds<'a>,
    known: RefCell<HashMap<usize, Rc<Parts<'g>>>>,
    /// The node that each value was written for.
    pub(super) origins: RefCell<HashMap<usize, Expr<'g>>>,
}

impl<'g, 'a> Rewriter<'g, 'a> {
    /// The first of the trial parameters is an ordinary one, and the others range widely.
    pub fn new(graph: &'g Graph, ranges: &'a [Range], trials: &'a [Vec<f64>], ends: &'a [End]) -> Self {
        Self {
            graph,
            ends,
            identities: Identities(trials),
            trends: Trends::new(graph, ranges, &trials[0]),
            bounds: Bounds::new(ranges, Range::REAL),
            known: RefCell::default(),
            origins: RefCell::default(),
        }
    }

    /// The log of a node, which is NaN where the node is negative.
    pub fn ln(&self, node: Expr<'g>) -> Expr<'g> {
        self.trends.scaler.ln(self.value(node))
    }

    /// The node itself, safe from overflow on the way.
    pub fn signed(&self, node: Expr<'g>) -> Expr<'g> {
        self.trends.scaler.scaled(self.value(node)).value()
    }

    pub(super) fn value(&self, node: Expr<'g>) -> Expr<'g> {
        self.parts(node).value
    }

    pub(super) fn sum(&self, node: Expr<'g>, end: End) -> Sum<'g> {
        self.parts(node).sums[end as usize].clone()
    }

    fn parts(&self, node: Expr<'g>) -> Rc<Parts<'g>> {
        if let Some(known) = self.known.borrow().get(&node.id) {
            return known.clone();
        }
        let parts = match self.respelled(node) {
            Some(other) => self.parts(other),
            None => Rc::new(self.find_parts(node)),
        };
        self.known.borrow_mut().insert(node.id, parts.clone());
        parts
    }

    /// The node in terms that the rules know.
    fn respelled(&self, node: Expr<'g>) -> Option<Expr<'g>> {
        match (node.node(), &node.operands()[..]) {
            _ if !self.trends.scaler.varies(node) => None,
            (Node::Unary(Unary::ExpM1, _), &[x]) => Some(x.exp() - x.constant(1.0)),
            (Node::Unary(Unary::Ln1p, _), &[x]) => Some((x + 1.0).ln()),
            (Node::Binary(Binary::Chain, ..), &[a, b]) => Some(a * b),
            (Node::Binary(Binary::Mul, ..), &[a, b]) => self.merged_powers(a, b),
            _ => None,
        }
    }

    fn find_parts(&self, node: Expr<'g>) -> Parts<'g> {
        if !self.trends.scaler.varies(node) {
            let sum = Sum::constant(self.identities.simplest(node));
            return Parts { value: node, sums: [sum.clone(), sum] };
        }
        let is_small = |sum: &Sum| {
            sum.0.len() <= MOST_TERMS && sum.0.keys().flatten().all(|(_, power)| power.abs() <= HIGHEST_POWER)
        };
        let sums = End::BOTH.map(|end| self.expanded(node, end).filter(is_small));
        let remainder =
            self.ends.iter().find_map(|&end| sums[end as usize].as_ref().filter(|sum| self.cancels(node, sum, end)));
        let value = match remainder {
            Some(remainder) => remainder.written(self.graph),
            None => with_operands(node, &node.operands().into_iter().map(|x| self.value(x)).collect::<Vec<_>>()),
        };
        self.origins.borrow_mut().entry(value.id).or_insert(node);
        Parts { value, sums: sums.map(|sum| sum.unwrap_or_else(|| Sum::whole(value))) }
    }

    /// `None` if the node is to be taken as a whole.
    fn expanded(&self, node: Expr<'g>, end: End) -> Option<Sum<'g>> {
        let sum = |operand: Expr<'g>| self.sum(operand, end);
        match (node.node(), &node.operands()[..]) {
            (Node::Unary(Unary::Neg, _), &[x]) => Some(sum(x).negated()),
            (Node::Binary(Binary::Add, ..), &[a, b]) => Some(sum(a).plus(&sum(b), self.identities)),
            (Node::Binary(Binary::Sub, ..), &[a, b]) => Some(sum(a).plus(&sum(b).negated(), self.identities)),
            (Node::Binary(Binary::Mul, ..), &[a, b]) => Some(self.product(a, b, end)),
            (Node::Binary(Binary::Div, ..), &[a, b]) => self.quotient(a, b, end),
            _ => self.function(node, end),
        }
    }

    /// Whether a term of a difference has dropped out, or a function is at one of its zeros.
    fn cancels(&self, node: Expr<'g>, sum: &Sum<'g>, end: End) -> bool {
        match (node.node(), &node.operands()[..]) {
            (Node::Binary(Binary::Add | Binary::Sub, ..), &[a, _]) => {
                self.sum(a, end).0.keys().any(|powers| !sum.0.contains_key(powers))
            }
            (Node::Unary(..), &[x]) => sum.constant_term().is_none() && self.sum(x, end).constant_term().is_some(),
            _ => false,
        }
    }
}
