//! The elementary functions of terms. A log undoes the link that made its argument, so that no digits are lost.

use numeric::expr::operation::{Binary, Side, Ternary, Unary};
use numeric::transform::Range;
use smallvec::SmallVec;

use super::facts::Facts;
use super::native::{NativeFunction, Smoothness};
use super::step::Step;
use super::tape::Term;

pub type Terms<'t> = SmallVec<[Term<'t>; 4]>;

static FLOOR: NativeFunction = NativeFunction("floor", Smoothness::Whole, |x| x[0].floor());
static POWER: NativeFunction = NativeFunction("pow", Smoothness::Smooth, |x| x[0].powf(x[1]));

/// A log is taken apart through so many products at most.
const DEEPEST_PRODUCT: usize = 6;

/// The terms must not be none.
pub fn total<'t>(terms: impl IntoIterator<Item = Term<'t>>) -> Term<'t> {
    terms.into_iter().reduce(|sum, term| sum + term).expect("a sum has a term")
}

pub fn ln_sum_exp<'t>(logs: impl IntoIterator<Item = Term<'t>>) -> Term<'t> {
    logs.into_iter().reduce(Term::ln_add_exp).expect("a sum has a term")
}

impl Term<'_> {
    /// A product that is 0 where this is, even against infinity or NaN.
    pub fn weighs(self, other: Self) -> Self {
        self.binary(Binary::Chain, other)
    }

    /// The product of the BUGS language, in which `0 * log(0)` is 0.
    pub fn times(self, other: Self) -> Self {
        let is_often_zero = |term: Self| term.known().is_some() || term.facts().is_whole;
        match (self.known(), other.known()) {
            (Some(_), Some(0.0)) => other,
            _ if self == other => self * other,
            (None, _) if is_often_zero(other) => other.weighs(self),
            _ => self.weighs(other),
        }
    }

    pub fn squared(self) -> Self {
        self * self
    }

    pub fn exp(self) -> Self {
        self.unary(Unary::Exp)
    }

    /// Its log, if that takes less than a logarithm of the whole.
    fn simple_ln(self, depth: usize) -> Option<Self> {
        let Some(step) = self.operation() else { return Some(self.unary(Unary::Ln)) };
        match step {
            Step::Unary(Unary::Exp, exponent) => Some(self.operand(exponent)),
            Step::Binary(Binary::Sub, [one, part]) if self.operand(one).is(1.0) => {
                self.operand(part).simple_ln_complement()
            }
            Step::Binary(operation @ (Binary::Mul | Binary::Chain | Binary::Div), factors) if depth > 0 => {
                let [a, b] = factors.map(|factor| self.operand(factor));
                if a.range().low < 0.0 || b.range().low < 0.0 || a.is(0.0) {
                    return None;
                }
                let (ln_a, ln_b) = match (a.simple_ln(depth - 1), b.simple_ln(depth - 1)) {
                    (None, None) => return None,
                    (ln_a, ln_b) => (ln_a.unwrap_or_else(|| a.ln_whole()), ln_b.unwrap_or_else(|| b.ln_whole())),
                };
                Some(if operation == Binary::Div { ln_a - ln_b } else { ln_a + ln_b })
            }
            _ => None,
        }
    }

    fn ln_whole(self) -> Self {
        self.unary(Unary::Ln)
    }

    pub fn ln(self) -> Self {
        self.simple_ln(DEEPEST_PRODUCT).unwrap_or_else(|| self.ln_whole())
    }

    /// An operation that was recorded before more was known of its operand.
    pub fn apply(self, operation: Unary) -> Self {
        if operation == Unary::Ln { self.ln() } else { self.unary(operation) }
    }

    pub fn ln_1p(self) -> Self {
        self.unary(Unary::Ln1p)
    }

    /// The x of a probability that is ilogit(x).
    pub fn as_log_odds(self) -> Option<Self> {
        Some(-self.operand_of(Unary::Exp)?.operand_of(Unary::Neg)?.operand_of(Unary::Softplus)?)
    }

    fn simple_ln_complement(self) -> Option<Self> {
        if let Some(log_odds) = self.as_log_odds() {
            return Some(-log_odds.softplus());
        }
        if let Some(Step::Binary(Binary::Sub, [one, part])) = self.operation() {
            return self.operand(one).is(1.0).then(|| self.operand(part).ln());
        }
        let log = self.operand_of(Unary::Exp)?;
        Some(match log.operation()? {
            Step::Unary(Unary::LnNormalSf, z) => (-self.operand(z)).ln_normal_sf(),
            Step::Unary(Unary::LnInvCloglog, x) => -self.operand(x).exp(),
            _ if log.range().high <= 0.0 => log.ln_1m_exp(),
            _ => return None,
        })
    }

    /// ln(1 - x)
    pub fn ln_complement(self) -> Self {
        self.simple_ln_complement().unwrap_or_else(|| (-self).ln_1p())
    }

    /// ln(1 - e^x)
    pub fn ln_1m_exp(self) -> Self {
        self.unary(Unary::Ln1mExp)
    }

    /// ln(1 + e^x)
    pub fn softplus(self) -> Self {
        self.unary(Unary::Softplus)
    }

    pub fn logistic(self) -> Self {
        (-(-self).softplus()).exp()
    }

    pub fn logit(self) -> Self {
        self.as_log_odds().unwrap_or_else(|| self.ln() - self.ln_complement())
    }

    /// ln(e^x + e^other)
    pub fn ln_add_exp(self, other: Self) -> Self {
        match (self.is(f64::NEG_INFINITY), other.is(f64::NEG_INFINITY)) {
            (true, _) => other,
            (_, true) => self,
            _ => self.binary(Binary::LnAddExp, other),
        }
    }

    /// ln|e^x - e^other|
    pub fn ln_sub_exp(self, other: Self) -> Self {
        self.binary(Binary::LnAbsSubExp, other)
    }

    pub fn ln_gamma(self) -> Self {
        self.unary(Unary::LnGamma)
    }

    pub fn ln_factorial(self) -> Self {
        (self + 1.0).ln_gamma()
    }

    pub fn ln_beta(self, other: Self) -> Self {
        self.ln_gamma() + other.ln_gamma() - (self + other).ln_gamma()
    }

    /// The log of the binomial coefficient.
    pub fn ln_choose(self, chosen: Self) -> Self {
        self.ln_factorial() - chosen.ln_factorial() - (self - chosen).ln_factorial()
    }

    /// ln P(Z > x) for a standard normal Z.
    pub fn ln_normal_sf(self) -> Self {
        self.unary(Unary::LnNormalSf)
    }

    /// The logs of the probabilities below and above e^self, for a gamma variable of rate 1.
    pub fn ln_gamma_tails(self, shape: Self) -> [Self; 2] {
        [Side::Below, Side::Above].map(|side| self.binary(Binary::LnGammaTail(side), shape))
    }

    /// The same about ilogit(self), for a beta variable.
    pub fn ln_beta_tails(self, a: Self, b: Self) -> [Self; 2] {
        [Self::ternary(Ternary::LnBetaCdf, [self, a, b]), Self::ternary(Ternary::LnBetaCdf, [-self, b, a])]
    }

    pub fn sqrt(self) -> Self {
        self.known().map_or_else(|| (0.5 * self.ln()).exp(), |value| self.constant(value.sqrt()))
    }

    pub fn pow(self, exponent: Self) -> Self {
        match (self.known(), exponent.known()) {
            (Some(base), Some(exponent)) => self.constant(base.powf(exponent)),
            (_, Some(0.0)) => self.constant(1.0),
            (_, Some(1.0)) => self,
            (_, Some(2.0)) => self.squared(),
            (_, Some(3.0)) => self.squared() * self,
            (_, Some(-1.0)) => 1.0 / self,
            (_, Some(-2.0)) => 1.0 / self.squared(),
            // Only a whole power of a negative number exists.
            _ if self.range().low < 0.0 && exponent.facts().is_whole => self.tape.call(&POWER, &[self, exponent]),
            _ => exponent.weighs(self.ln()).exp(),
        }
    }

    pub fn min(self, other: Self) -> Self {
        match (self.range(), other.range()) {
            (own, others) if own.high <= others.low => self,
            (own, others) if others.high <= own.low => other,
            _ => self.binary(Binary::Min, other),
        }
    }

    pub fn max(self, other: Self) -> Self {
        match (self.range(), other.range()) {
            (own, others) if own.low >= others.high => self,
            (own, others) if others.low >= own.high => other,
            _ => -(-self).binary(Binary::Min, -other),
        }
    }

    pub fn abs(self) -> Self {
        self.max(-self).within(Range::POSITIVE)
    }

    pub fn floor(self) -> Self {
        let Facts { range, is_whole } = self.facts();
        if is_whole {
            return self;
        }
        self.tape.call(&FLOOR, &[self]).within(Range::new(range.low.floor(), range.high.floor()))
    }

    /// An odd function, from what it is for positive values.
    fn odd(self, function: impl Fn(Self) -> Self) -> Self {
        self.at_least(self.constant(0.0)).choose(function(self), -function(-self))
    }

    /// Halves go up, as in JAGS's `round`.
    pub fn round(self) -> Self {
        (self + 0.5).floor()
    }

    /// Halves go to the even neighbour, as in JAGS's `dround`.
    pub fn round_to_even(self) -> Self {
        let up = self.round();
        let (is_half, is_odd) = ((up - self).at_least(self.constant(0.5)), up - 2.0 * (up / 2.0).floor());
        up - is_half * is_odd
    }

    pub fn trunc(self) -> Self {
        self.odd(Self::floor)
    }

    /// 1 where it is at least the other, and otherwise 0.
    pub fn at_least(self, other: Self) -> Self {
        match (self.known(), other.known()) {
            (Some(a), Some(b)) => self.constant(f64::from(a >= b)),
            (Some(f64::INFINITY), _) | (_, Some(f64::NEG_INFINITY)) => self.constant(1.0),
            _ => (self - other).unary(Unary::Step),
        }
    }

    /// Marks an indicator as a jump in the model itself, as opposed to a guard that only says where a density is 0.
    /// The sign of an indicator is that indicator, and nothing else takes a sign.
    pub fn as_jump(self) -> Self {
        self.unary(Unary::Sign)
    }

    pub fn is_between(self, low: Self, high: Self) -> Self {
        self.at_least(low).and(high.at_least(self))
    }

    pub fn equals(self, other: Self) -> Self {
        self.is_between(other, other)
    }

    /// 1 where it is not 0.
    pub fn is_true(self) -> Self {
        if self.facts() == Facts::INDICATOR { self } else { 1.0 - self.equals(self.constant(0.0)) }
    }

    /// Of two indicators.
    pub fn and(self, other: Self) -> Self {
        match (self.known(), other.known()) {
            (Some(0.0), _) | (_, Some(1.0)) => self,
            (Some(_), _) | (_, Some(_)) => other,
            _ => self * other,
        }
    }

    /// A log density that is minus infinity wherever the indicator is 0.
    pub fn only_if(self, holds: Self) -> Self {
        holds.choose(self, self.constant(f64::NEG_INFINITY))
    }
}
