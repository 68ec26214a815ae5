//! f(L + r) as f(L) plus a remainder that does not cancel, for each function f.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use super::Rewriter;
use super::sum::Sum;
use super::trend::{End, Trend};
use crate::expr::graph::{Expr, Node};
use crate::expr::operation::{Binary, Unary};
use crate::expr::scaled::{greatest, with_operands};
use crate::real::{Real, Special};

/// The least width of a chord. Its slope is then off by about 1e-11, from rounding and from curvature alike.
const LEAST_CHORD: f64 = 2e-5;

fn sqrt(x: Expr) -> Expr {
    (x.ln() * 0.5).exp()
}

impl<'g> Rewriter<'g, '_> {
    /// `limit` + `coefficient` `remainder`
    fn shifted(&self, limit: Expr<'g>, coefficient: Expr<'g>, remainder: Expr<'g>) -> Sum<'g> {
        let term = Sum::term(coefficient, [(remainder.id, 1)].into());
        Sum::constant(self.identities.simplest(limit)).plus(&term, self.identities)
    }

    /// `None` unless the first operand has a limit and the others are constants.
    pub(super) fn function(&self, node: Expr<'g>, end: End) -> Option<Sum<'g>> {
        let (operands, one) = (node.operands(), node.constant(1.0));
        let (&operand, others) = operands.split_first()?;
        if others.iter().any(|other| self.trends.scaler.varies(*other)) {
            return None;
        }
        let x = self.value(operand);
        let Some((limit, r)) = self.trends.settled(&self.sum(operand, end), end) else {
            let is_flattening = node.operand_of(Unary::Atan).is_some() && self.trends.of_node(x, end) == Trend::Grows;
            return is_flattening.then(|| self.arctangent_of_endless(operand, end));
        };
        Some(match node.node() {
            Node::Unary(Unary::Exp, _) => self.exponential(limit, r),
            Node::Unary(Unary::Ln | Unary::Sin | Unary::Atan | Unary::Asin, _) if limit.is(0.0) => return None,
            // Where x nears 0, L + r has lost its digits, and ln(x / L) = -ln(1 - r / x) has not.
            Node::Unary(Unary::Ln, _) if self.trends.of_node(x, end.opposite()) == Trend::Vanishes => {
                self.shifted(limit.ln(), -one, (-r / x).unary(Unary::Ln1p))
            }
            Node::Unary(Unary::Ln, _) => self.shifted(limit.ln(), one, (r / limit).unary(Unary::Ln1p)),
            Node::Unary(Unary::Sin, _) => self.wave(limit.unary(Unary::Sin), limit.unary(Unary::Cos), r),
            Node::Unary(Unary::Cos, _) => self.wave(limit.unary(Unary::Cos), -limit.unary(Unary::Sin), r),
            // tan((A - B) / 2) = (tan A - tan B) / (1 + tan A tan B + sec A sec B)
            Node::Unary(Unary::Atan, _) => {
                let tangent = r / (x * limit + 1.0 + sqrt((x * x + 1.0) * (limit * limit + 1.0)));
                self.shifted(limit.unary(Unary::Atan), one * 2.0, tangent.unary(Unary::Atan))
            }
            // tan((A - B) / 2) = (sin A - sin B) / (cos A + cos B)
            Node::Unary(Unary::Asin, _) => {
                let cosine = |sine: Expr<'g>| sqrt(self.value((one - sine) * (one + sine)));
                let tangent = r / (cosine(operand) + cosine(limit));
                self.shifted(limit.unary(Unary::Asin), one * 2.0, tangent.unary(Unary::Atan))
            }
            Node::Unary(Unary::LnNormalSf | Unary::Softplus | Unary::LnGamma, _)
            | Node::Binary(Binary::LnGammaTail(_), ..)
            | Node::Ternary(..) => {
                let f = |first: Expr<'g>| with_operands(node, &[&[first], others].concat());
                self.shifted(f(limit), one, r * chord_slope(f, limit, x))
            }
            _ => return None,
        })
    }

    /// e^(L + r) = e^L + e^L (e^r - 1)
    pub(super) fn exponential(&self, limit: Expr<'g>, r: Expr<'g>) -> Sum<'g> {
        let height = self.identities.simplest(limit.operand_of(Unary::Ln).unwrap_or_else(|| limit.exp()));
        self.shifted(height, height, r.exp_m1())
    }

    /// For a sine or a cosine, f(L + r) = f(L) + f'(L) sin r - 2 f(L) sin^2(r / 2).
    fn wave(&self, height: Expr<'g>, slope: Expr<'g>, r: Expr<'g>) -> Sum<'g> {
        let [height, slope] = [height, slope]
            .map(|value| if self.identities.is_zero(value, r.constant(1.0)) { r.constant(0.0) } else { value });
        let bend = Sum::term(height * -2.0, [((r * 0.5).unary(Unary::Sin).id, 2)].into());
        self.shifted(height, slope, r.unary(Unary::Sin)).plus(&bend, self.identities)
    }

    /// atan x = pi / 2 - atan(1 / x) for a positive x.
    fn arctangent_of_endless(&self, operand: Expr<'g>, end: End) -> Sum<'g> {
        let (value, one) = (self.value(operand), operand.constant(1.0));
        let sign = self.trends.sign(value, end);
        let x = value * sign;
        let rest = if [operand, value].into_iter().any(|form| self.bounds.sign(form) == Some(sign)) {
            x.recip().unary(Unary::Atan)
        } else {
            // The part of the angle below x = 1 is taken as it stands. Above, the step makes it exactly 0.
            let below = one.constant(FRAC_PI_4) - one.least(x).unary(Unary::Atan);
            greatest(x, one).recip().unary(Unary::Atan) + (one - x).step() * below
        };
        self.shifted(one * (sign * FRAC_PI_2), one * -sign, rest)
    }
}

/// (f(x) - f(L)) / (x - L), for a function with no identity of its own. A short chord is widened about its middle.
fn chord_slope<'g>(f: impl Fn(Expr<'g>) -> Expr<'g>, limit: Expr<'g>, x: Expr<'g>) -> Expr<'g> {
    let (low, high) = (x.least(limit), greatest(x, limit));
    let margin = (low - high + LEAST_CHORD).positive_part() * 0.5;
    let (low, high) = (low - margin, high + margin);
    (f(high) - f(low)) / (high - low)
}
