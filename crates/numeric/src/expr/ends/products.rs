//! The limit and the remainder of a product or a quotient.

use super::Rewriter;
use super::sum::{Powers, Sum};
use super::trend::{End, Trend};
use crate::expr::graph::Expr;
use crate::expr::operation::{Binary, Unary};
use crate::real::Real;

/// The base and the exponent of a power, which the parser writes as exp(exponent ln(base)).
fn as_power(node: Expr) -> Option<(Expr, Expr)> {
    let product = node.operand_of(Unary::Exp)?;
    let (exponent, ln_base) = match product.operand_of(Unary::Neg) {
        Some(negated) => negated.operands_of(Binary::Mul).map(|(exponent, ln_base)| (exponent, -ln_base))?,
        None => product.operands_of(Binary::Mul)?,
    };
    Some((ln_base.operand_of(Unary::Ln).unwrap_or_else(|| ln_base.exp()), exponent))
}

impl<'g> Rewriter<'g, '_> {
    /// A^v B^v as (A B)^v, in which the remainders of A and B can cancel exactly.
    pub(super) fn merged_powers(&self, a: Expr<'g>, b: Expr<'g>) -> Option<Expr<'g>> {
        let ((first, exponent), (second, same)) = (as_power(a)?, as_power(b)?);
        let have_limits = |end: End| [first, second].iter().all(|base| self.sum(*base, end).constant_term().is_some());
        (exponent.id == same.id && End::BOTH.into_iter().any(have_limits))
            .then(|| (exponent * (first * second).ln()).exp())
    }

    /// The node as one term.
    fn one_term(&self, node: Expr<'g>, end: End) -> Sum<'g> {
        let sum = self.sum(node, end);
        if sum.0.len() > 1 { Sum::whole(self.value(node)) } else { sum }
    }

    pub(super) fn product(&self, a: Expr<'g>, b: Expr<'g>, end: End) -> Sum<'g> {
        let (first, second) = (self.sum(a, end), self.sum(b, end));
        if first.nodes() == second.nodes() || first.nodes().is_empty() || second.nodes().is_empty() {
            return first.times(&second, self.identities);
        }
        // (L + r) B = r B + L B. The factor kept whole is the lesser at the other end, where it holds r in check.
        let trend = |factor: Expr<'g>| self.trends.of_node(self.value(factor), end.opposite());
        let (split, kept) = if trend(a) < trend(b) { (second, a) } else { (first, b) };
        let of_limit = split.constant_term().map_or_else(Sum::default, Sum::constant);
        let of_rest = split.without(&Powers::new()).times(&self.one_term(kept, end), self.identities);
        let product = of_rest.plus(&of_limit.times(&self.sum(kept, end), self.identities), self.identities);
        self.through_logs(&product, (a, b, 1.0), end).unwrap_or(product)
    }

    /// A / B = L + (A - L B) / B, where L takes the leading term of B out of A.
    pub(super) fn quotient(&self, a: Expr<'g>, b: Expr<'g>, end: End) -> Option<Sum<'g>> {
        let (above, below) = (self.sum(a, end), self.sum(b, end));
        let (leading, size) = self.trends.leading(&below, end)?;
        let ratio = above.0.get(leading).map(|own| self.identities.simplest(*own / size));
        let limit = ratio.map_or_else(Sum::default, Sum::constant);
        let taken = limit.times(&below.without(leading), self.identities);
        let rest = above.without(leading).plus(&taken.negated(), self.identities);
        let (powers, coefficient) = self.one_term(b, end).0.pop_first()?;
        let quotient = limit.plus(&rest.over(coefficient, &powers, self.identities), self.identities);
        Some(self.through_logs(&quotient, (a, b, -1.0), end).unwrap_or(quotient))
    }

    /// Finds a limit of A B^power that is hidden in a term such as x / sqrt(1 + x^2), by cancelling the factors' logs.
    fn through_logs(&self, found: &Sum<'g>, (a, b, power): (Expr<'g>, Expr<'g>, f64), end: End) -> Option<Sum<'g>> {
        found.0.keys().find(|powers| !powers.is_empty() && self.trends.of(powers, end) == Trend::Level)?;
        let second = self.ln_of_node(b, end)?.times(&Sum::constant(a.constant(power)), self.identities);
        let (limit, r) = self.trends.settled(&self.ln_of_node(a, end)?.plus(&second, self.identities), end)?;
        (!r.is(0.0)).then(|| self.exponential(limit, r))
    }

    /// ln(T + R) = ln T + ln(1 + R / T), for the leading term T.
    fn ln_of_node(&self, node: Expr<'g>, end: End) -> Option<Sum<'g>> {
        if let Some(exponent) = node.operand_of(Unary::Exp) {
            return self.with_logs_opened(&self.sum(exponent, end), end);
        }
        let sum = self.sum(node, end);
        let (leading, coefficient) = self.trends.leading(&sum, end)?;
        let mut total = Sum::constant(coefficient.ln());
        for (&id, &power) in leading {
            let origin = self.origins.borrow().get(&id).copied().filter(|origin| origin.id < node.id);
            let ln = match origin {
                Some(origin) => self.ln_of_node(origin, end)?,
                None => Sum::whole(node.other(id).ln()),
            };
            total =
                total.plus(&ln.times(&Sum::constant(node.constant(power.into())), self.identities), self.identities);
        }
        if sum.0.len() > 1 {
            let share = sum.without(leading).over(coefficient, leading, self.identities).written(self.graph);
            total = total.plus(&Sum::whole(share.unary(Unary::Ln1p)), self.identities);
        }
        Some(total)
    }

    /// Each term that is a multiple of a log is split by [`Self::ln_of_node`].
    fn with_logs_opened(&self, sum: &Sum<'g>, end: End) -> Option<Sum<'g>> {
        let mut total = Sum::default();
        for (powers, &coefficient) in &sum.0 {
            let origin = match powers.first_key_value() {
                Some((id, 1)) if powers.len() == 1 => self.origins.borrow().get(id).copied(),
                _ => None,
            };
            let opened = match origin.and_then(|origin| origin.operand_of(Unary::Ln)) {
                Some(inner) => self.ln_of_node(inner, end)?.times(&Sum::constant(coefficient), self.identities),
                None => Sum::term(coefficient, powers.clone()),
            };
            total = total.plus(&opened, self.identities);
        }
        Some(total)
    }
}
