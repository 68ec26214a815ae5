//! Exact derivatives, as further nodes of a graph.

use smallvec::{SmallVec, smallvec};

use super::graph::{Expr, Node};
use super::operation::{Binary, Side, Ternary, Unary};
use crate::real::{Real, Special};
use crate::special::HALF_LN_TWO_PI;

impl Expr<'_> {
    /// The derivative of this node, which is `operation` of x.
    fn unary_slope(self, operation: Unary, x: Self) -> Self {
        let one = self.constant(1.0);
        match operation {
            Unary::Neg => -one,
            Unary::Exp => self,
            Unary::ExpM1 => x.exp(),
            Unary::Ln | Unary::LnAbs => x.recip(),
            Unary::Ln1p | Unary::LnAbs1p => (one + x).recip(),
            Unary::LnAbsExpM1 => -(-x).exp_m1().recip(),
            Unary::Softplus => (-(-x).softplus()).exp(),
            Unary::LnSoftplus => (-(-x).softplus() - self).exp(),
            Unary::Ln1mExp => -(x - self).exp(),
            Unary::LnInvCloglog => (x - self - x.exp()).exp(),
            Unary::LnMinusLnInvCloglog => -(x - x.ln_inv_cloglog() - (x.exp() + self)).exp(),
            Unary::CloglogOfLn => (x - self + self.exp()).exp(),
            Unary::PositivePart => x.unary(Unary::Step),
            Unary::Step | Unary::Sign | Unary::Barrier => self.constant(0.0),
            Unary::Sin => x.unary(Unary::Cos),
            Unary::Cos => -x.unary(Unary::Sin),
            Unary::Atan => (x * x + 1.0).recip(),
            Unary::Asin => (((one - x) * (one + x)).ln() * -0.5).exp(),
            Unary::LnGamma => x.unary(Unary::Digamma),
            Unary::Digamma => x.unary(Unary::Trigamma),
            Unary::LnNormalSf => -(x * x * -0.5 + -HALF_LN_TWO_PI - self).exp(),
            Unary::Ln1pRatio => x.unary(Unary::Ln1pRatioSlope),
            Unary::Trigamma | Unary::Ln1pRatioSlope => self.constant(f64::NAN),
        }
    }

    fn binary_slopes(self, operation: Binary, a: Self, b: Self) -> [Self; 2] {
        let one = self.constant(1.0);
        match operation {
            Binary::Add => [one, one],
            Binary::Sub => [one, -one],
            Binary::Mul | Binary::Chain => [b, a],
            Binary::Div => [b.recip(), -(self * b.recip())],
            Binary::Min => [(b - a).unary(Unary::Step), one - (b - a).unary(Unary::Step)],
            Binary::LnAddExp => [(a - self).exp(), (b - self).exp()],
            Binary::LnAbsSubExp => {
                let sign = (a - b).unary(Unary::Sign);
                [sign * (a - self).exp(), -(sign * (b - self).exp())]
            }
            Binary::LnGammaTail(side) => {
                let share = (b * a - a.exp() - b.ln_gamma() - self).exp();
                [if side == Side::Below { share } else { -share }, a.binary(Binary::LnGammaTailSlope(side), b)]
            }
            Binary::LnGammaTailSlope(_) => [self.constant(f64::NAN); 2],
        }
    }

    /// The derivatives of this node in its operands.
    fn partials(self) -> SmallVec<[Self; 3]> {
        let operands = self.operands();
        match (self.node(), &operands[..]) {
            (Node::Unary(operation, _), &[x]) => smallvec![self.unary_slope(operation, x)],
            (Node::Binary(operation, ..), &[a, b]) => self.binary_slopes(operation, a, b)[..].into(),
            (Node::Ternary(Ternary::LnBetaCdf, _), &[logit, a, b]) => {
                let ln_beta = a.ln_gamma() + b.ln_gamma() - (a + b).ln_gamma();
                let ln_density = -(a * (-logit).softplus() + b * logit.softplus()) - ln_beta;
                let in_shape = |index: usize| Self::ternary(Ternary::LnBetaCdfSlope(index), [logit, a, b]);
                smallvec![(ln_density - self).exp(), in_shape(1), in_shape(2)]
            }
            (Node::Call(_), _) => {
                (0..operands.len()).map(|index| self.graph.make(Node::CallSlope(self.id, index))).collect()
            }
            _ => operands.iter().map(|_| self.constant(f64::NAN)).collect(),
        }
    }

    /// The derivatives of this expression in each of the given ones, by reverse accumulation.
    pub fn gradient(self, variables: &[Self]) -> Vec<Self> {
        let zero = self.constant(0.0);
        let mut adjoints = vec![zero; self.id + 1];
        adjoints[self.id] = self.constant(1.0);
        let mut is_variable = vec![false; self.id + 1];
        variables.iter().filter(|variable| variable.id <= self.id).for_each(|variable| is_variable[variable.id] = true);
        for id in (0..=self.id).rev() {
            let (node, adjoint) = (self.other(id), adjoints[id]);
            if !adjoint.is(0.0) && !is_variable[id] {
                // A step passes nothing on, even of an infinite adjoint.
                for (operand, slope) in node.operands().into_iter().zip(node.partials()).filter(|own| !own.1.is(0.0)) {
                    adjoints[operand.id] = adjoints[operand.id] + adjoint.binary(Binary::Chain, slope);
                }
            }
        }
        variables.iter().map(|variable| adjoints.get(variable.id).copied().unwrap_or(zero)).collect()
    }
}
