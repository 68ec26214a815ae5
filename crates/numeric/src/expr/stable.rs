//! Rewrites a formula so that it neither overflows nor cancels where its logarithm is an ordinary number.
//!
//! Whatever holds an exponential is carried as a sign and a log. A log's own log is taken in the same way, which keeps
//! 1 - (1 - e^-z)^a accurate for any z. One minus a probability becomes the other tail, or a sum of positive terms.

use std::cell::RefCell;
use std::collections::HashMap;

use super::bounds::Bounds;
use super::graph::{Expr, Node};
use super::operation::{Binary, Ternary, Unary};
use crate::real::{Real, Special};
use crate::transform::Range;

/// The number `sign` times exp(`ln`). The sign is a constant wherever the parameters' ranges settle it.
#[derive(Clone, Copy)]
struct SignedLog<'g> {
    sign: Expr<'g>,
    ln: Expr<'g>,
}

impl<'g> SignedLog<'g> {
    fn new(sign: f64, ln: Expr<'g>) -> Self {
        Self { sign: ln.constant(sign), ln }
    }

    fn negated(self) -> Self {
        Self { sign: -self.sign, ..self }
    }
}

pub(super) type Memo<T> = RefCell<HashMap<usize, T>>;

pub(super) fn remembered<T: Copy>(memo: &Memo<T>, expression: Expr, find: impl FnOnce() -> T) -> T {
    let known = memo.borrow().get(&expression.id).copied();
    known.unwrap_or_else(|| {
        let found = find();
        memo.borrow_mut().insert(expression.id, found);
        found
    })
}

/// ln(1 - p), where `ln_p` is the log of a probability whose other tail has a form of its own.
pub(super) fn other_tail(ln_p: Expr) -> Option<Expr> {
    match (ln_p.node(), &ln_p.operands()[..]) {
        (Node::Unary(Unary::LnNormalSf, _), &[z]) => Some((-z).ln_normal_sf()),
        (Node::Unary(Unary::Ln1mExp, _), &[ln_rest]) => Some(ln_rest),
        (Node::Unary(Unary::LnInvCloglog, _), &[ln_hazard]) => Some(-ln_hazard.exp()),
        (Node::Binary(Binary::LnGammaTail(side), ..), &[ln_x, shape]) => {
            Some(ln_x.binary(Binary::LnGammaTail(side.opposite()), shape))
        }
        (Node::Ternary(Ternary::LnBetaCdf, _), &[logit, a, b]) => {
            Some(Expr::ternary(Ternary::LnBetaCdf, [-logit, b, a]))
        }
        _ => None,
    }
}

/// r, if `whole` is written as `part` + r.
fn rest_of<'g>(whole: Expr<'g>, part: Expr) -> Option<Expr<'g>> {
    let (a, b) = whole.operands_of(Binary::Add)?;
    [(a, b), (b, a)].into_iter().find(|(same, _)| same.id == part.id).map(|(_, rest)| rest)
}

/// r, if the expression is written as 1 - r.
pub fn taken_from_one(expression: Expr) -> Option<Expr> {
    let subtracted = expression.operands_of(Binary::Sub).filter(|(whole, _)| whole.is(1.0)).map(|(_, rest)| rest);
    subtracted.or_else(|| Some(expression.operand_of(Unary::Neg)?.operand_of(Unary::ExpM1)?.exp()))
}

pub struct Stabiliser<'g, 'a> {
    bounds: Bounds<'a>,
    values: Memo<Expr<'g>>,
    logs: Memo<SignedLog<'g>>,
    complements: Memo<Option<Expr<'g>>>,
    exponential: Memo<bool>,
}

impl<'g, 'a> Stabiliser<'g, 'a> {
    /// The ranges of the parameters, and of the one column.
    pub fn new(parameters: &'a [Range], column: Range) -> Self {
        let bounds = Bounds::new(parameters, column);
        Self {
            bounds,
            values: Memo::default(),
            logs: Memo::default(),
            complements: Memo::default(),
            exponential: Memo::default(),
        }
    }

    /// Whether it is an exponential, or made from one by arithmetic, and so can leave the range of floats.
    fn is_exponential(&self, expression: Expr<'g>) -> bool {
        remembered(&self.exponential, expression, || match expression.node() {
            Node::Unary(Unary::Exp | Unary::ExpM1, _) => true,
            Node::Unary(Unary::Neg, _)
            | Node::Binary(Binary::Add | Binary::Sub | Binary::Mul | Binary::Chain | Binary::Div, ..) => {
                expression.operands().into_iter().any(|operand| self.is_exponential(operand))
            }
            _ => false,
        })
    }

    fn is_positive(&self, expression: Expr<'g>) -> bool {
        self.bounds.sign(expression) == Some(1.0)
    }

    /// 1 - a b = (1 - b) + b (1 - a), if all three are positive.
    fn complement_of_product(&self, a: Expr<'g>, b: Expr<'g>) -> Option<Expr<'g>> {
        let [rest_of_a, rest_of_b] = [a, b].map(|factor| self.complement(factor).unwrap_or(a.constant(1.0) - factor));
        [rest_of_a, rest_of_b, b].iter().all(|term| self.is_positive(*term)).then(|| rest_of_b + b * rest_of_a)
    }

    /// 1 - (p A + (1 - p) B) = p (1 - A) + (1 - p) (1 - B)
    fn complement_of_mixture(&self, first: Expr<'g>, second: Expr<'g>) -> Option<Expr<'g>> {
        let ((weight, a), (rest, b)) = (first.operands_of(Binary::Mul)?, second.operands_of(Binary::Mul)?);
        let completes = |weight: Expr, rest: Expr| taken_from_one(rest).is_some_and(|taken| taken.id == weight.id);
        (completes(weight, rest) || completes(rest, weight)).then_some(())?;
        Some(weight * self.complement(a)? + rest * self.complement(b)?)
    }

    /// One minus the expression, if that has a form with less cancellation.
    pub fn complement(&self, expression: Expr<'g>) -> Option<Expr<'g>> {
        remembered(&self.complements, expression, || {
            taken_from_one(expression).or_else(|| match (expression.node(), &expression.operands()[..]) {
                (Node::Unary(Unary::Exp, _), &[exponent]) => Some(-exponent.exp_m1()),
                (Node::Binary(Binary::Mul | Binary::Div, ..), _)
                    if self.is_exponential(expression) && self.is_positive(expression) =>
                {
                    Some(-self.ln(expression).exp_m1())
                }
                (Node::Binary(Binary::Mul, ..), &[a, b]) if self.is_exponential(expression) => {
                    self.complement_of_product(a, b).or_else(|| self.complement_of_product(b, a))
                }
                (Node::Binary(Binary::Add, ..), &[a, b]) => {
                    self.complement_of_mixture(a, b).or_else(|| Some(self.complement(a)? - b))
                }
                (Node::Binary(Binary::Div, ..), &[part, whole]) => Some(rest_of(whole, part)? / whole),
                _ => None,
            })
        })
    }

    /// A better form of 1 - r or r - 1.
    fn without_cancellation(&self, expression: Expr<'g>) -> Option<Expr<'g>> {
        match expression.operands_of(Binary::Sub)? {
            (one, rest) if one.is(1.0) => self.complement(rest),
            (rest, one) if one.is(1.0) => self.complement(rest).map(|complement| -complement),
            _ => None,
        }
    }

    /// The same number.
    pub fn value(&self, expression: Expr<'g>) -> Expr<'g> {
        remembered(&self.values, expression, || {
            if let Some(better) = self.without_cancellation(expression) {
                return self.value(better);
            }
            match (expression.node(), &expression.operands()[..]) {
                (Node::Unary(Unary::Ln, _), &[x]) => self.ln(x),
                (Node::Unary(Unary::Ln1p, _), &[x]) => {
                    self.ln(x.operand_of(Unary::Neg).map_or(x.constant(1.0) + x, |less| x.constant(1.0) - less))
                }
                (Node::Unary(Unary::ExpM1, _), &[x]) => {
                    other_tail(self.value(x)).map_or(self.value(x).exp_m1(), |ln_rest| -ln_rest.exp())
                }
                (Node::Binary(Binary::Mul | Binary::Chain | Binary::Div, ..), _)
                    if let Some(sign) = self.bounds.sign(expression)
                        && self.is_exponential(expression) =>
                {
                    self.signed_log(expression).ln.exp() * sign
                }
                (Node::Unary(operation, _), &[x]) => self.value(x).unary(operation),
                (Node::Binary(operation, ..), &[a, b]) => self.value(a).binary(operation, self.value(b)),
                (Node::Ternary(operation, _), &[a, b, c]) => {
                    Expr::ternary(operation, [a, b, c].map(|operand| self.value(operand)))
                }
                _ => expression,
            }
        })
    }

    /// Its log, which is NaN where it is negative.
    pub fn ln(&self, expression: Expr<'g>) -> Expr<'g> {
        let SignedLog { sign, ln } = self.signed_log(expression);
        let signed = sign
            .operand_of(Unary::Sign)
            .filter(|signed| ln.operand_of(Unary::LnAbs).is_some_and(|same| same.id == signed.id));
        signed.map_or_else(|| ln + sign.ln(), Real::ln)
    }

    fn signed_log(&self, expression: Expr<'g>) -> SignedLog<'g> {
        remembered(&self.logs, expression, || {
            let log = match self.without_cancellation(expression) {
                Some(better) => self.signed_log(better),
                None => self.structured_log(expression).unwrap_or_else(|| self.plain_log(self.value(expression))),
            };
            self.bounds.sign(expression).map_or(log, |sign| SignedLog::new(sign, log.ln))
        })
    }

    fn plain_log(&self, value: Expr<'g>) -> SignedLog<'g> {
        match self.bounds.sign(value) {
            Some(sign) => SignedLog::new(sign, (value * sign).ln()),
            None => SignedLog { sign: value.unary(Unary::Sign), ln: value.unary(Unary::LnAbs) },
        }
    }

    fn structured_log(&self, expression: Expr<'g>) -> Option<SignedLog<'g>> {
        let log = |operand: Expr<'g>| self.signed_log(operand);
        Some(match (expression.node(), &expression.operands()[..]) {
            (Node::Unary(Unary::Neg, _), &[x]) => log(x).negated(),
            (Node::Unary(Unary::Exp, _), &[x]) => SignedLog::new(1.0, self.value(x)),
            (Node::Unary(Unary::ExpM1, _), &[x]) => self.log_of_exp_m1(self.value(x)),
            (Node::Unary(Unary::Softplus, _), &[x]) => SignedLog::new(1.0, self.value(x).unary(Unary::LnSoftplus)),
            (Node::Unary(Unary::LnInvCloglog, _), &[x]) => SignedLog::new(-1.0, x.ln_minus_ln_inv_cloglog()),
            (Node::Unary(Unary::Ln | Unary::Ln1p, _), _) if self.value(expression).id != expression.id => {
                log(self.value(expression))
            }
            (Node::Binary(Binary::Mul | Binary::Chain, ..), &[a, b]) => {
                SignedLog { sign: log(a).sign * log(b).sign, ln: log(a).ln + log(b).ln }
            }
            (Node::Binary(Binary::Div, ..), &[part, whole])
                if let Some(rest) = rest_of(whole, part)
                    && !part.is(1.0) =>
            {
                let inverse = self.log_of_one_plus(rest / part);
                SignedLog { ln: -inverse.ln, ..inverse }
            }
            (Node::Binary(Binary::Div, ..), &[a, b]) => {
                SignedLog { sign: log(a).sign * log(b).sign, ln: log(a).ln - log(b).ln }
            }
            (Node::Binary(Binary::Add, ..), &[a, b]) => return self.log_of_sum(a, b),
            (Node::Binary(Binary::Sub, ..), &[a, b]) => return self.log_of_sum(a, -b),
            _ => SignedLog::new(-1.0, other_tail(self.value(expression))?.unary(Unary::CloglogOfLn)),
        })
    }

    /// Of e^x - 1, for an x that is stable already.
    fn log_of_exp_m1(&self, x: Expr<'g>) -> SignedLog<'g> {
        if let Some(ln_rest) = other_tail(x) {
            return SignedLog::new(-1.0, ln_rest);
        }
        match self.bounds.sign(x) {
            Some(1.0) => SignedLog::new(1.0, x + self.signed_log(x).ln.ln_inv_cloglog()),
            Some(_) => SignedLog::new(-1.0, self.signed_log(x).ln.ln_inv_cloglog()),
            None => SignedLog { sign: x.unary(Unary::Sign), ln: x.unary(Unary::LnAbsExpM1) },
        }
    }

    fn log_of_one_plus(&self, term: Expr<'g>) -> SignedLog<'g> {
        match self.bounds.sign(term).filter(|_| self.is_exponential(term)) {
            Some(1.0) => SignedLog::new(1.0, self.signed_log(term).ln.softplus()),
            Some(_) => self.log_of_exp_m1(self.signed_log(term).ln).negated(),
            None if self.bounds.of(term).low >= -1.0 => SignedLog::new(1.0, self.value(term).unary(Unary::Ln1p)),
            None => SignedLog {
                sign: (self.value(term) + 1.0).unary(Unary::Sign),
                ln: self.value(term).unary(Unary::LnAbs1p),
            },
        }
    }

    fn log_of_sum(&self, a: Expr<'g>, b: Expr<'g>) -> Option<SignedLog<'g>> {
        match [(a, b), (b, a)].into_iter().find(|(unit, _)| unit.is(1.0) || unit.is(-1.0)) {
            Some((unit, term)) if unit.is(1.0) => return Some(self.log_of_one_plus(term)),
            Some((_, term)) => return Some(self.log_of_one_plus(-term).negated()),
            None if !self.is_exponential(a) && !self.is_exponential(b) => return None,
            None => {}
        }
        let (sign_of_a, sign_of_b) = (self.bounds.sign(a)?, self.bounds.sign(b)?);
        let (a, b) = (self.signed_log(a).ln, self.signed_log(b).ln);
        Some(if sign_of_a == sign_of_b {
            SignedLog::new(sign_of_a, a.ln_add_exp(b))
        } else {
            SignedLog { sign: (a - b).unary(Unary::Sign) * sign_of_a, ln: a.binary(Binary::LnAbsSubExp, b) }
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::assert_close;
    use crate::expr::graph::Graph;
    use crate::expr::parser::parse;
    use crate::expr::program::Program;

    const RANGES: [Range; 2] = [Range::POSITIVE, Range::REAL];

    /// The formula as it was typed, and its stable log, at a positive a, any b and a positive x.
    fn both(text: &str, a: f64, b: f64, x: f64) -> [f64; 2] {
        let graph = Graph::default();
        let typed = parse(text, &["a", "b"], &graph).unwrap();
        let ln = Stabiliser::new(&RANGES, Range::POSITIVE).ln(typed);
        [typed, ln].map(|output| Program::new(&graph, &[output]).value(&[a, b], &[x]))
    }

    #[test]
    fn logs_stay_accurate_where_the_typed_form_overflows_or_cancels() {
        let cases = [
            ("1 - (1 - exp(-x))^a", 3.0, 2000.0, 3_f64.ln() - 2000.0),
            ("(1 - exp(-x^100))^a", 0.01, 1e-9, 1e-9_f64.ln()),
            ("1 / (1 + (exp(x) - 1)^a)", 0.5, 5000.0, -2500.0),
            ("1 - (1 - a) * exp(-x)", 1e-30, 1e-30, 2e-30_f64.ln()),
            ("1 - pnorm(x)", 1.0, 40.0, -804.608_442_013_753_8),
            ("1 - x^a / (1 + x^a)", 400.0, 10.0, -400.0 * 10_f64.ln()),
            ("pgamma(x^400, a)", 1.0, 0.1, -400.0 * 10_f64.ln()),
            ("1 - pbeta(1 - exp(-x), 1, a)", 2.0, 900.0, -1800.0),
            ("1 - (0.25 * (1 - exp(-x)) + (1 - 0.25) * (1 - exp(-x)))", 1.0, 3.0, -3.0),
        ];
        for (text, a, x, want) in cases {
            println!("{text}");
            assert_close(both(text, a, 0.0, x)[1], want, 1e-12);
        }
    }

    fn formulas() -> impl Strategy<Value = String> {
        prop::sample::select(vec!["x", "a", "b", "1", "0.5"]).prop_map(String::from).prop_recursive(4, 16, 2, |inner| {
            let functions = vec!["exp", "-exp", "expm1", "log", "log1p", "sqrt", "pnorm", "1 - ", "tanh", "abs"];
            prop_oneof![
                (prop::sample::select(functions), inner.clone()).prop_map(|(function, x)| format!("({function}({x}))")),
                (inner.clone(), prop::sample::select(vec!['+', '-', '*', '/', '^']), inner)
                    .prop_map(|(a, sign, b)| format!("({a} {sign} {b})")),
            ]
        })
    }

    proptest! {
        #![proptest_config(base::seeded_cases!(4000))]

        #[test]
        fn rewriting_keeps_the_value(text in formulas(), a in 0.3..2.0_f64, b in -1.5..1.5_f64, x in 0.3..2.0_f64) {
            let [typed, ln] = both(&text, a, b, x);
            let [nudged, _] = both(&text, a + 1e-9, b + 2e-9, x + 3e-9);
            // At an exact zero or pole the two may fail in different ways.
            if (1e-4..1e4).contains(&typed.abs()) && typed != nudged && !ln.is_nan() {
                prop_assert!((ln.exp() / typed - 1.0).abs() < 1e-7, "{typed} and {}", ln.exp());
            }
        }
    }
}
