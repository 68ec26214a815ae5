//! Carries each node of a formula as a factor times an exponential, so that a remainder of e^-1000 keeps its digits
//! through sums and functions. The factor holds the sign, which need not be known, and may pass smoothly through 0.

use super::graph::{Expr, Node};
use super::operation::{Binary, Unary};
use super::stable::{Memo, other_tail, remembered};
use crate::real::{Real, Special};
use crate::transform::Range;

/// Below e to this power, a function that starts as f(y) = y is still that.
const LINEAR_BELOW: f64 = -100.0;
/// Above e to this power, ln(1 + y) is ln y.
const LOGARITHMIC_ABOVE: f64 = 300.0;

/// The number `factor` times exp(`ln`).
#[derive(Clone, Copy)]
pub struct Scaled<'g> {
    pub factor: Expr<'g>,
    pub ln: Expr<'g>,
}

/// At a tie it has the slope of `a`, as `least` has.
pub fn greatest<'g>(a: Expr<'g>, b: Expr<'g>) -> Expr<'g> {
    -(-a).least(-b)
}

impl<'g> Scaled<'g> {
    fn plain(value: Expr<'g>) -> Self {
        Self { factor: value, ln: value.constant(0.0) }
    }

    fn signed(sign: f64, ln: Expr<'g>) -> Self {
        Self { factor: ln.constant(sign), ln }
    }

    /// The sign and the log of the size, if the factor is a constant.
    fn known_sign(self) -> Option<(f64, Expr<'g>)> {
        self.factor.as_constant().map(|factor| (factor.signum(), self.ln + factor.abs().ln()))
    }

    fn plus(self, other: Self) -> Self {
        if self.ln.id == other.ln.id {
            return Self { factor: self.factor + other.factor, ..self };
        }
        if let (Some((sign, a)), Some((other_sign, b))) = (self.known_sign(), other.known_sign())
            && sign == other_sign
        {
            return Self::signed(sign, a.ln_add_exp(b));
        }
        // The order of each pair gives all three the slopes of one side at a tie.
        let (gap, zero) = (self.ln - other.ln, self.ln.constant(0.0));
        let factor = self.factor * zero.least(gap).exp() + other.factor * (-gap).least(zero).exp();
        Self { factor, ln: greatest(self.ln, other.ln) }
    }

    /// A function that starts as f(y) = y. It is given the number raised, if need be, to where it cannot underflow.
    fn through(self, f: impl FnOnce(Self) -> Self) -> Self {
        let zero = self.ln.constant(0.0);
        let raised = greatest(self.ln, zero.constant(LINEAR_BELOW));
        let found = f(Self { ln: raised, ..self });
        Self { factor: found.factor * (-raised.least(zero)).exp(), ln: self.ln.least(zero) + found.ln }
    }

    pub fn value(self) -> Expr<'g> {
        self.factor * self.ln.exp()
    }

    fn exp_m1(self) -> Self {
        match self.known_sign() {
            Some((1.0, ln)) => Self::signed(1.0, ln.exp() + ln.ln_inv_cloglog()),
            Some((_, ln)) => Self::signed(-1.0, ln.ln_inv_cloglog()),
            // e^y - 1 = e^p ((e^(y - p) - 1) - (e^-p - 1)), where p is the positive part of y.
            None => self.through(|y| {
                let (y, zero) = (y.value(), y.ln.constant(0.0));
                let positive = y.positive_part();
                Self { factor: zero.least(y).exp_m1() - (-positive).exp_m1(), ln: positive }
            }),
        }
    }

    fn value_of_ln_1p(self) -> Expr<'g> {
        match self.known_sign() {
            Some((1.0, ln)) => ln.softplus(),
            _ if self.ln.is(0.0) => self.factor.unary(Unary::Ln1p),
            _ => {
                let lowered = Self { ln: self.ln.constant(LOGARITHMIC_ABOVE).least(self.ln), ..self };
                lowered.value().unary(Unary::Ln1p) + (self.ln + -LOGARITHMIC_ABOVE).positive_part()
            }
        }
    }

    fn ln_1p(self) -> Self {
        match self.known_sign() {
            Some((1.0, ln)) => Self::signed(1.0, ln.unary(Unary::LnSoftplus)),
            _ => self.through(|y| Self::plain(y.value_of_ln_1p())),
        }
    }

    /// The log of a probability, which is minus the other tail where that is small.
    fn of_log_tail(ln_p: Expr<'g>, ln_rest: Expr<'g>) -> Self {
        let raised = greatest(ln_rest, ln_p.constant(LINEAR_BELOW));
        Self { factor: ln_p.least(ln_p.constant(-LINEAR_BELOW.exp())) * (-raised).exp(), ln: ln_rest }
    }
}

pub struct Scaler<'g, 'a> {
    parameters: &'a [Range],
    values: Memo<Expr<'g>>,
    scaled: Memo<Scaled<'g>>,
    varying: Memo<bool>,
}

impl<'g, 'a> Scaler<'g, 'a> {
    pub fn new(parameters: &'a [Range]) -> Self {
        Self { parameters, values: Memo::default(), scaled: Memo::default(), varying: Memo::default() }
    }

    /// Whether it depends on the column.
    pub fn varies(&self, expression: Expr<'g>) -> bool {
        remembered(&self.varying, expression, || {
            matches!(expression.node(), Node::Column(_))
                || expression.operands().into_iter().any(|operand| self.varies(operand))
        })
    }

    /// Its log, which is NaN where it is negative.
    pub fn ln(&self, expression: Expr<'g>) -> Expr<'g> {
        let Scaled { factor, ln } = self.scaled(expression);
        factor.ln() + ln
    }

    fn value(&self, expression: Expr<'g>) -> Expr<'g> {
        remembered(&self.values, expression, || match (expression.node(), &expression.operands()[..]) {
            (Node::Unary(Unary::Ln, _), &[x]) => self.ln(x),
            (Node::Unary(Unary::Ln1p, _), &[x]) => self.scaled(x).value_of_ln_1p(),
            (Node::Binary(Binary::Mul | Binary::Div, ..), &[a, b]) if self.varies(a) == self.varies(b) => {
                self.scaled(expression).value()
            }
            (_, operands) => with_operands(expression, &operands.iter().map(|x| self.value(*x)).collect::<Vec<_>>()),
        })
    }

    pub fn scaled(&self, expression: Expr<'g>) -> Scaled<'g> {
        let of = |operand: Expr<'g>| self.scaled(operand);
        // A sum of parameters such as a - 1 is more exact as it stands.
        let is_plain = |a: Expr<'g>| !self.varies(a) && a.operand_of(Unary::Exp).is_none();
        remembered(&self.scaled, expression, || match (expression.node(), &expression.operands()[..]) {
            (Node::Parameter(index), _) if self.parameters[index] == Range::POSITIVE => {
                Scaled::signed(1.0, expression.ln())
            }
            (Node::Unary(Unary::Neg, _), &[x]) => Scaled { factor: -of(x).factor, ..of(x) },
            (Node::Unary(Unary::Exp, _), &[x]) => Scaled::signed(1.0, self.value(x)),
            (Node::Unary(Unary::ExpM1, _), &[x]) => match other_tail(self.value(x)) {
                Some(ln_rest) => Scaled::signed(-1.0, ln_rest),
                None => of(x).exp_m1(),
            },
            (Node::Unary(Unary::Ln1p, _), &[x]) => of(x).ln_1p(),
            (Node::Unary(Unary::Softplus, _), &[x]) => Scaled::signed(1.0, self.value(x).unary(Unary::LnSoftplus)),
            (Node::Unary(operation @ (Unary::Sin | Unary::Atan | Unary::Asin), _), &[x]) => {
                of(x).through(|y| Scaled::plain(y.value().unary(operation)))
            }
            (Node::Binary(Binary::Mul, ..), &[a, b]) => {
                Scaled { factor: of(a).factor * of(b).factor, ln: of(a).ln + of(b).ln }
            }
            (Node::Binary(Binary::Div, ..), &[a, b]) => {
                Scaled { factor: of(a).factor / of(b).factor, ln: of(a).ln - of(b).ln }
            }
            (Node::Binary(Binary::Add, ..), &[a, b]) if !(is_plain(a) && is_plain(b)) => of(a).plus(of(b)),
            (Node::Binary(Binary::Sub, ..), &[a, b]) if !(is_plain(a) && is_plain(b)) => of(a).plus(of(-b)),
            _ => {
                let value = self.value(expression);
                other_tail(value).map_or(Scaled::plain(value), |ln_rest| Scaled::of_log_tail(value, ln_rest))
            }
        })
    }
}

/// The same operation on other operands.
pub fn with_operands<'g>(expression: Expr<'g>, operands: &[Expr<'g>]) -> Expr<'g> {
    match (expression.node(), operands) {
        (Node::Unary(operation, _), &[x]) => x.unary(operation),
        (Node::Binary(operation, ..), &[a, b]) => a.binary(operation, b),
        (Node::Ternary(operation, _), &[a, b, c]) => Expr::ternary(operation, [a, b, c]),
        _ => expression,
    }
}
