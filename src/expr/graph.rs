//! Expression graphs: formulas recorded once, simplified, and differentiated exactly.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::numeric::real::{self, Real, Special, inline_methods, operators};
use crate::numeric::special;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Unary {
    Neg,
    Exp,
    ExpM1,
    Ln,
    Ln1p,
    Softplus,
    Ln1mExp,
    PositivePart,
    /// 1 for x >= 0, and 0 below.
    Step,
    Barrier,
    Sin,
    Cos,
    Atan,
    Asin,
    LnGamma,
    Digamma,
    Trigamma,
    LnNormalSf,
    Ln1pRatio,
    Ln1pRatioSlope,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Min,
    /// A product that is zero where its first factor is, even against infinity. The chain rule needs it at the edge
    /// of a support.
    Chain,
    /// Of (x, shape).
    LnGammaSf,
    /// Its derivative in the shape.
    LnGammaSfSlope,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of a float.
    Constant(u64),
    /// The same for every row.
    Parameter(usize),
    /// A value for each row.
    Column(usize),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
}

/// Central differences of the fourth order, for the two derivatives that have no closed form.
fn differenced(f: impl Fn(f64) -> f64, x: f64, step: f64) -> f64 {
    (8.0 * (f(x + step) - f(x - step)) - (f(x + 2.0 * step) - f(x - 2.0 * step))) / (12.0 * step)
}

fn digamma(x: f64) -> f64 {
    if x > 0.0 { statrs::function::gamma::digamma(x) } else { f64::NAN }
}

impl Unary {
    #[inline]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Neg => -x,
            Self::Exp => x.exp(),
            Self::ExpM1 => x.exp_m1(),
            Self::Ln => x.ln(),
            Self::Ln1p => x.ln_1p(),
            Self::Softplus => x.softplus(),
            Self::Ln1mExp => special::ln_1m_exp(x),
            Self::PositivePart => real::positive_part(x),
            Self::Step => f64::from(x >= 0.0),
            Self::Barrier => real::barrier(x),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Atan => x.atan(),
            Self::Asin => x.asin(),
            Self::LnGamma => special::ln_gamma(x),
            Self::Digamma => digamma(x),
            Self::Trigamma => differenced(digamma, x, 1e-3 * x),
            Self::LnNormalSf => special::ln_normal_sf(x),
            Self::Ln1pRatio => special::ln_1p_ratio(x),
            Self::Ln1pRatioSlope => special::ln_1p_ratio_slope(x),
        }
    }
}

impl Binary {
    #[inline]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Min => {
                if b < a || b.is_nan() {
                    b
                } else {
                    a
                }
            }
            Self::Chain => {
                if a == 0.0 {
                    0.0
                } else {
                    a * b
                }
            }
            Self::LnGammaSf => a.ln_gamma_sf(b),
            Self::LnGammaSfSlope => differenced(|shape| a.ln_gamma_sf(shape), b, 1e-3 * b.min(b.sqrt())),
        }
    }
}

/// Nodes in the order of their making, so each follows its operands. Equal nodes are made once.
#[derive(Default)]
pub struct Graph {
    nodes: RefCell<Vec<Node>>,
    known: RefCell<HashMap<Node, usize>>,
}

/// A node of a graph. Arithmetic on it records new nodes.
#[derive(Clone, Copy)]
pub struct Expr<'g> {
    graph: &'g Graph,
    pub id: usize,
}

impl Graph {
    fn make(&self, node: Node) -> Expr<'_> {
        let id = *self.known.borrow_mut().entry(node).or_insert_with(|| {
            self.nodes.borrow_mut().push(node);
            self.nodes.borrow().len() - 1
        });
        Expr { graph: self, id }
    }

    pub fn constant(&self, value: f64) -> Expr<'_> {
        self.make(Node::Constant(value.to_bits()))
    }

    pub fn parameter(&self, index: usize) -> Expr<'_> {
        self.make(Node::Parameter(index))
    }

    pub fn column(&self, index: usize) -> Expr<'_> {
        self.make(Node::Column(index))
    }

    pub fn nodes(&self) -> Vec<Node> {
        self.nodes.borrow().clone()
    }
}

impl<'g> Expr<'g> {
    fn other(self, id: usize) -> Self {
        Self { graph: self.graph, id }
    }

    fn node(self) -> Node {
        self.graph.nodes.borrow()[self.id]
    }

    pub fn as_constant(self) -> Option<f64> {
        if let Node::Constant(bits) = self.node() { Some(f64::from_bits(bits)) } else { None }
    }

    fn is(self, value: f64) -> bool {
        self.as_constant() == Some(value)
    }

    fn operand_of(self, wanted: Unary) -> Option<Self> {
        match self.node() {
            Node::Unary(operation, operand) if operation == wanted => Some(self.other(operand)),
            _ => None,
        }
    }

    /// Whether it is an exponential, or a product that holds one, whose log can be taken without forming it.
    fn has_exponential_factor(self) -> bool {
        match self.node() {
            Node::Unary(Unary::Exp, _) => true,
            Node::Binary(Binary::Mul | Binary::Chain, a, b) => {
                [a, b].iter().any(|id| self.other(*id).has_exponential_factor())
            }
            _ => false,
        }
    }

    /// (e, r) with this expression equal to exp(e) r.
    fn split_exponential(self) -> (Self, Self) {
        match self.node() {
            Node::Unary(Unary::Exp, exponent) => (self.other(exponent), self.constant(1.0)),
            Node::Binary(Binary::Mul | Binary::Chain, a, b) if self.has_exponential_factor() => {
                let (a, b) = (self.other(a).split_exponential(), self.other(b).split_exponential());
                (a.0 + b.0, a.1 * b.1)
            }
            _ => (self.constant(0.0), self),
        }
    }

    /// Rewrites that keep a logarithm accurate where its argument underflows or is close to 1.
    fn simpler_log(self) -> Option<Self> {
        if self.has_exponential_factor() {
            let (exponent, rest) = self.split_exponential();
            return Some(exponent + rest.ln());
        }
        if let Some(exponent) = self.operand_of(Unary::Neg).and_then(|inner| inner.operand_of(Unary::ExpM1)) {
            return Some(exponent.ln_1m_exp());
        }
        match self.node() {
            Node::Binary(Binary::Add, a, b) if self.other(a).is(1.0) => Some(self.other(b).unary(Unary::Ln1p)),
            Node::Binary(Binary::Add, a, b) if self.other(b).is(1.0) => Some(self.other(a).unary(Unary::Ln1p)),
            Node::Binary(Binary::Sub, a, b) if self.other(a).is(1.0) => Some((-self.other(b)).unary(Unary::Ln1p)),
            Node::Binary(Binary::Div, a, b) if self.other(a).is(1.0) => Some(-self.other(b).ln()),
            _ => None,
        }
    }

    pub fn unary(self, operation: Unary) -> Self {
        let simpler = match (operation, self.as_constant()) {
            (_, Some(value)) => Some(self.constant(operation.apply(value))),
            (Unary::Neg, _) => self.operand_of(Unary::Neg),
            (Unary::Ln, _) => self.simpler_log(),
            (Unary::Ln1p, _) => self.operand_of(Unary::Exp).map(Real::softplus).or(self.operand_of(Unary::ExpM1)),
            (Unary::Ln1mExp, _) => self.operand_of(Unary::Ln1mExp),
            _ => None,
        };
        simpler.unwrap_or_else(|| self.graph.make(Node::Unary(operation, self.id)))
    }

    fn simpler_binary(self, operation: Binary, b: Self) -> Option<Self> {
        let a = self;
        if let (Some(a), Some(b)) = (a.as_constant(), b.as_constant()) {
            return Some(self.constant(operation.apply(a, b)));
        }
        match operation {
            Binary::Add if a.is(0.0) => Some(b),
            Binary::Add | Binary::Sub if b.is(0.0) => Some(a),
            Binary::Add => match a.node() {
                Node::Binary(Binary::Sub, whole, part) if part == b.id => Some(a.other(whole)),
                _ => None,
            },
            Binary::Sub if a.is(0.0) => Some(-b),
            Binary::Sub if a.is(1.0) => match (b.operand_of(Unary::Exp), b.operand_of(Unary::Neg)) {
                (Some(exponent), _) => Some(-exponent.exp_m1()),
                (_, Some(negated)) => negated.operand_of(Unary::ExpM1).map(Real::exp),
                _ => None,
            },
            Binary::Sub if b.is(1.0) => a.operand_of(Unary::Exp).map(Real::exp_m1),
            Binary::Mul | Binary::Chain if a.is(0.0) || b.is(1.0) => Some(a),
            Binary::Mul | Binary::Chain if b.is(0.0) || a.is(1.0) => Some(b),
            Binary::Mul | Binary::Chain if a.is(-1.0) => Some(-b),
            Binary::Mul | Binary::Chain if b.is(-1.0) => Some(-a),
            // Signs move outwards, where they meet and cancel.
            Binary::Mul | Binary::Chain => match (a.operand_of(Unary::Neg), b.operand_of(Unary::Neg)) {
                (Some(a), _) => Some(-a.binary(operation, b)),
                (_, Some(b)) => Some(-a.binary(operation, b)),
                _ => None,
            },
            Binary::Div if b.is(1.0) => Some(a),
            _ => None,
        }
    }

    pub fn binary(self, operation: Binary, other: Self) -> Self {
        self.simpler_binary(operation, other)
            .unwrap_or_else(|| self.graph.make(Node::Binary(operation, self.id, other.id)))
    }

    /// The derivatives of this node in its operands.
    fn partials(self) -> Vec<(usize, Self)> {
        let one = self.constant(1.0);
        match self.node() {
            Node::Constant(_) | Node::Parameter(_) | Node::Column(_) => Vec::new(),
            Node::Unary(operation, id) => {
                let x = self.other(id);
                let slope = match operation {
                    Unary::Neg => -one,
                    Unary::Exp => self,
                    Unary::ExpM1 => x.exp(),
                    Unary::Ln => x.recip(),
                    Unary::Ln1p => (x + 1.0).recip(),
                    Unary::Softplus => (x - self).exp(),
                    Unary::Ln1mExp => -(x - self).exp(),
                    Unary::PositivePart => x.unary(Unary::Step),
                    Unary::Step | Unary::Barrier => self.constant(0.0),
                    Unary::Sin => x.unary(Unary::Cos),
                    Unary::Cos => -x.unary(Unary::Sin),
                    Unary::Atan => (x * x + 1.0).recip(),
                    Unary::Asin => (((one - x) * (one + x)).ln() * -0.5).exp(),
                    Unary::LnGamma => x.unary(Unary::Digamma),
                    Unary::Digamma => x.unary(Unary::Trigamma),
                    Unary::LnNormalSf => -(x * x * -0.5 + -special::HALF_LN_TWO_PI - self).exp(),
                    Unary::Ln1pRatio => x.unary(Unary::Ln1pRatioSlope),
                    Unary::Trigamma | Unary::Ln1pRatioSlope => self.constant(f64::NAN),
                };
                vec![(id, slope)]
            }
            Node::Binary(operation, first, second) => {
                let (a, b) = (self.other(first), self.other(second));
                let (in_a, in_b) = match operation {
                    Binary::Add => (one, one),
                    Binary::Sub => (one, -one),
                    Binary::Mul | Binary::Chain => (b, a),
                    Binary::Min => {
                        let takes_first = (b - a).unary(Unary::Step);
                        (takes_first, one - takes_first)
                    }
                    Binary::Div => (b.recip(), -(self * b.recip())),
                    Binary::LnGammaSf => {
                        (-((b + -1.0) * a.ln() - a - b.ln_gamma() - self).exp(), a.binary(Binary::LnGammaSfSlope, b))
                    }
                    Binary::LnGammaSfSlope => (self.constant(f64::NAN), self.constant(f64::NAN)),
                };
                vec![(first, in_a), (second, in_b)]
            }
        }
    }

    /// The derivatives of this expression in each of the given ones, by reverse accumulation.
    pub fn gradient(self, variables: &[Self]) -> Vec<Self> {
        let zero = self.constant(0.0);
        let mut adjoints = vec![zero; self.id + 1];
        adjoints[self.id] = self.constant(1.0);
        for id in (0..=self.id).rev() {
            let adjoint = adjoints[id];
            if !adjoint.is(0.0) && variables.iter().all(|variable| variable.id != id) {
                for (operand, slope) in self.other(id).partials() {
                    adjoints[operand] = adjoints[operand] + adjoint.binary(Binary::Chain, slope);
                }
            }
        }
        variables.iter().map(|variable| adjoints.get(variable.id).copied().unwrap_or(zero)).collect()
    }
}

operators! { Expr<'_>:
    Add fn add(self, other: Self) => self.binary(Binary::Add, other);
    Sub fn sub(self, other: Self) => self.binary(Binary::Sub, other);
    Mul fn mul(self, other: Self) => self.binary(Binary::Mul, other);
    Div fn div(self, other: Self) => self.binary(Binary::Div, other);
    Neg fn neg(self) => self.unary(Unary::Neg);
    Add<f64> fn add(self, other: f64) => self.binary(Binary::Add, self.constant(other));
    Mul<f64> fn mul(self, other: f64) => self.binary(Binary::Mul, self.constant(other));
}

impl Real for Expr<'_> {
    inline_methods! {
        fn constant(self, value: f64) => self.graph.constant(value);
        fn exp(self) => self.unary(Unary::Exp);
        fn exp_m1(self) => self.unary(Unary::ExpM1);
        fn ln(self) => self.unary(Unary::Ln);
        fn ln_1p_or(self, _overflowed: Self) => self.unary(Unary::Ln1p);
        fn softplus(self) => self.unary(Unary::Softplus);
        fn ln_1m_exp(self) => self.unary(Unary::Ln1mExp);
        fn positive_part(self) => self.unary(Unary::PositivePart);
        fn barrier(self) => self.unary(Unary::Barrier);
    }
}

impl Special for Expr<'_> {
    inline_methods! {
        fn ln_gamma(self) => self.unary(Unary::LnGamma);
        fn ln_normal_sf(self) => self.unary(Unary::LnNormalSf);
        fn ln_gamma_sf(self, shape: Self) => self.binary(Binary::LnGammaSf, shape);
        fn ln_1p_ratio(self) => self.unary(Unary::Ln1pRatio);
    }
}
