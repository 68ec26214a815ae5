//! Interval arithmetic whose ends are germs: bounds that hold over a whole region, for all large r.

use std::f64::consts::{FRAC_PI_2, PI};

use super::germ::Germ;
use super::number::Number;
use crate::expr::operation::{Binary, Side, Ternary, Unary};
use crate::transform::Range;

/// An interval has already lost more than its later terms could tell.
const TERMS_OF_AN_END: usize = 3;
/// Where ln Gamma is least, and a value just below its least.
const LN_GAMMA_TURNS_AT: f64 = 1.461_632_144_968_362;
const LEAST_LN_GAMMA: f64 = -0.1215;
pub const NEGATIVE: Range = Range::new(f64::NEG_INFINITY, 0.0);

#[derive(Debug, Clone)]
pub struct Enclosure {
    pub low: Germ,
    pub high: Germ,
    /// Whether both ends are one function, so that an operation is done once and terms can cancel.
    is_point: bool,
}

fn is_at_least(germ: &Germ, value: f64) -> bool {
    value == f64::NEG_INFINITY || (germ + -value).sign().is_some_and(|sign| sign >= 0.0)
}

/// 0 times an infinite end is 0, since that end is never attained.
fn product(a: &Germ, b: &Germ) -> Germ {
    if a.sign() == Some(0.0) || b.sign() == Some(0.0) { Germ::constant(0.0) } else { a * b }
}

fn known(germ: Option<Germ>) -> Option<Enclosure> {
    germ.filter(|germ| !matches!(germ, Germ::Unknown)).map(Enclosure::at)
}

impl Enclosure {
    /// An end that is unknown bounds nothing.
    pub fn new(low: Germ, high: Germ) -> Self {
        Self {
            low: low.shortened(TERMS_OF_AN_END).rounded(-1.0),
            high: high.shortened(TERMS_OF_AN_END).rounded(1.0),
            is_point: false,
        }
    }

    pub fn at(germ: Germ) -> Self {
        match germ {
            Germ::Unknown => Self::unknown(),
            _ => Self { low: germ.clone(), high: germ, is_point: true },
        }
    }

    pub fn of_range(range: Range) -> Self {
        match range.low == range.high {
            true => Self::constant(range.low),
            false => Self::new(Germ::constant(range.low), Germ::constant(range.high)),
        }
    }

    pub fn at_least(low: Germ) -> Self {
        Self::new(low, Germ::Infinite(1.0))
    }

    pub fn at_most(high: Germ) -> Self {
        Self::new(Germ::Infinite(-1.0), high)
    }

    pub fn point(&self) -> Option<&Germ> {
        self.is_point.then_some(&self.low)
    }

    /// Its value, if it does not change with r.
    pub fn as_float(&self) -> Option<f64> {
        Some(self.point()?.as_constant()?.value)
    }

    /// Of a value that lies in both.
    pub fn intersect(&self, other: &Self) -> Self {
        match self.is_point {
            true => self.clone(),
            false => Self::new(self.low.greatest(&other.low), self.high.least(&other.high)),
        }
    }

    /// Of a value that is known to lie in a range.
    pub fn within(&self, range: Range) -> Self {
        if self.is_point && self.is_within(range.low, range.high) {
            return self.clone();
        }
        let clamped = |end: &Germ| end.greatest(&Germ::constant(range.low)).least(&Germ::constant(range.high));
        Self::new(clamped(&self.low), clamped(&self.high))
    }

    fn is_within(&self, low: f64, high: f64) -> bool {
        is_at_least(&self.low, low) && is_at_least(&-&self.high, -high)
    }

    fn is_positive(&self) -> bool {
        is_at_least(&self.low, 0.0)
    }

    fn is_negative(&self) -> bool {
        is_at_least(&-&self.high, 0.0)
    }

    pub fn negated(&self) -> Self {
        Self { low: -&self.high, high: -&self.low, is_point: self.is_point }
    }

    pub fn abs(&self) -> Self {
        match (self.is_positive(), self.is_negative()) {
            (true, _) => self.clone(),
            (_, true) => self.negated(),
            _ => Self::new(Germ::constant(0.0), self.high.greatest(&-&self.low)),
        }
    }

    pub fn exp(&self) -> Self {
        self.unary(Unary::Exp)
    }

    pub fn ln(&self) -> Self {
        self.unary(Unary::Ln)
    }

    fn rising(&self, operation: Unary) -> Self {
        Self::new(self.low.unary(operation), self.high.unary(operation))
    }

    fn falling(&self, operation: Unary) -> Self {
        Self::new(self.high.unary(operation), self.low.unary(operation))
    }

    fn reciprocal(&self) -> Self {
        match (self.is_positive(), self.is_negative()) {
            (true, _) => Self::new(self.high.reciprocal(), self.low.reciprocal()).within(Range::POSITIVE),
            (_, true) => self.negated().reciprocal().negated(),
            _ => Self::unknown(),
        }
    }

    fn product(&self, other: &Self) -> Self {
        if self.is_positive() {
            let for_low = if other.is_positive() { &self.low } else { &self.high };
            let for_high = if other.is_negative() { &self.low } else { &self.high };
            Self::new(product(for_low, &other.low), product(for_high, &other.high))
        } else if self.is_negative() {
            self.negated().product(other).negated()
        } else if other.is_positive() || other.is_negative() {
            other.product(self)
        } else {
            let low =
                product(&self.low, &other.high).rounded(-1.0).least(&product(&self.high, &other.low).rounded(-1.0));
            let high =
                product(&self.low, &other.low).rounded(1.0).greatest(&product(&self.high, &other.high).rounded(1.0));
            Self::new(low, high)
        }
    }

    /// ln Gamma is convex.
    fn ln_gamma(&self) -> Self {
        if !self.is_positive() {
            return Self::unknown();
        }
        if is_at_least(&self.low, LN_GAMMA_TURNS_AT) {
            self.rising(Unary::LnGamma)
        } else if self.is_within(0.0, LN_GAMMA_TURNS_AT) {
            self.falling(Unary::LnGamma)
        } else {
            let [left, right] = [&self.low, &self.high].map(|end| end.ln_gamma().rounded(1.0));
            Self::new(Germ::constant(LEAST_LN_GAMMA), left.greatest(&right))
        }
    }

    /// ln|e^a - e^b|
    fn ln_difference(&self, other: &Self) -> Self {
        let is_above = |a: &Self, b: &Self| (&a.low - &b.high).sign().is_some_and(|sign| sign >= 0.0);
        let between = |a: &Self, b: &Self| {
            Self::new(a.low.binary(Binary::LnAbsSubExp, &b.high), a.high.binary(Binary::LnAbsSubExp, &b.low))
        };
        match (is_above(self, other), is_above(other, self)) {
            (true, _) => between(self, other),
            (_, true) => between(other, self),
            _ => Self::new(Germ::Infinite(-1.0), self.high.greatest(&other.high)),
        }
    }
}

impl Number for Enclosure {
    fn constant(value: f64) -> Self {
        Self::at(Germ::constant(value))
    }

    fn unknown() -> Self {
        Self::of_range(Range::REAL)
    }

    fn square(&self) -> Self {
        if self.is_point {
            return self.times(self);
        }
        self.abs().product(&self.abs())
    }

    /// It rises with z and falls with the shape.
    fn ln_1p_over(shape: &Self, z: &Self) -> Self {
        let at = |shape: &Germ, z: &Germ| match (&product(shape, z) + 1.0).sign() {
            _ if z.sign() == Some(0.0) => z.clone(),
            Some(-1.0 | 0.0) => Germ::Infinite(1.0),
            _ => Germ::ln_1p_over(shape, z),
        };
        match shape.is_point && z.is_point {
            true => Self::at(at(&shape.low, &z.low)).within(Range::POSITIVE),
            false if z.is_positive() => {
                Self::new(at(&shape.high, &z.low), at(&shape.low, &z.high)).within(Range::POSITIVE)
            }
            false => Self::unknown(),
        }
    }

    /// Arguments are cut to each function's domain, since the parameters of a distribution keep them there.
    fn unary(&self, operation: Unary) -> Self {
        if let Some(exact) = known(self.point().map(|point| point.unary(operation))) {
            return exact;
        }
        let from_minus_one = Range::new(-1.0, f64::INFINITY);
        match operation {
            Unary::Neg => self.negated(),
            Unary::Exp | Unary::Softplus | Unary::PositivePart => self.rising(operation).within(Range::POSITIVE),
            Unary::ExpM1 => self.rising(operation).within(from_minus_one),
            Unary::LnSoftplus => self.rising(operation),
            Unary::Step | Unary::Sign => self.rising(operation).within(Range::new(-1.0, 1.0)),
            Unary::Atan => self.rising(operation).within(Range::new(-FRAC_PI_2, FRAC_PI_2)),
            Unary::Asin => self.within(Range::new(-1.0, 1.0)).rising(operation),
            Unary::Ln => self.within(Range::POSITIVE).rising(operation),
            Unary::Ln1p => self.within(from_minus_one).rising(operation),
            Unary::LnAbs => self.abs().rising(Unary::Ln),
            Unary::LnAbs1p if is_at_least(&self.low, -1.0) => self.rising(Unary::Ln1p),
            Unary::LnAbs1p => self.plus(&Self::constant(1.0)).unary(Unary::LnAbs),
            Unary::LnAbsExpM1 if self.is_positive() => self.rising(operation),
            Unary::LnAbsExpM1 if self.is_negative() => self.unary(Unary::Ln1mExp),
            Unary::LnAbsExpM1 => self.unary(Unary::ExpM1).unary(Unary::LnAbs),
            Unary::LnInvCloglog => self.rising(operation).within(NEGATIVE),
            Unary::CloglogOfLn => self.within(NEGATIVE).rising(operation),
            Unary::Ln1mExp => self.within(NEGATIVE).falling(operation).within(NEGATIVE),
            Unary::LnNormalSf => self.falling(operation).within(NEGATIVE),
            Unary::LnMinusLnInvCloglog => self.falling(operation),
            Unary::Barrier | Unary::Ln1pRatio => self.falling(operation).within(Range::POSITIVE),
            Unary::Sin if self.is_within(-FRAC_PI_2, FRAC_PI_2) => self.rising(operation),
            Unary::Sin if self.is_within(0.0, PI) => Self::of_range(Range::UNIT),
            Unary::Cos if self.is_within(0.0, PI) => self.falling(operation),
            Unary::Sin | Unary::Cos => Self::of_range(Range::new(-1.0, 1.0)),
            Unary::LnGamma => self.ln_gamma(),
            Unary::Digamma | Unary::Trigamma | Unary::Ln1pRatioSlope => Self::unknown(),
        }
    }

    fn binary(&self, operation: Binary, other: &Self) -> Self {
        if let Some(exact) = known(self.point().zip(other.point()).map(|(a, b)| a.binary(operation, b))) {
            return exact;
        }
        let of_ends =
            |a: &Germ, b: &Germ, c: &Germ, d: &Germ| Self::new(a.binary(operation, b), c.binary(operation, d));
        match operation {
            Binary::Add | Binary::Min | Binary::LnAddExp => of_ends(&self.low, &other.low, &self.high, &other.high),
            Binary::Sub => of_ends(&self.low, &other.high, &self.high, &other.low),
            Binary::Mul | Binary::Chain => self.product(other),
            Binary::Div => self.product(&other.reciprocal()),
            Binary::LnAbsSubExp => self.ln_difference(other),
            Binary::LnGammaTail(Side::Below) => {
                of_ends(&self.low, &other.high, &self.high, &other.low).within(NEGATIVE)
            }
            Binary::LnGammaTail(Side::Above) => {
                of_ends(&self.high, &other.low, &self.low, &other.high).within(NEGATIVE)
            }
            Binary::LnGammaTailSlope(_) => Self::unknown(),
        }
    }

    /// The beta's distribution function rises with x and with b, and falls with a.
    fn ternary(operation: Ternary, [logit, a, b]: [&Self; 3]) -> Self {
        if operation != Ternary::LnBetaCdf {
            return Self::unknown();
        }
        if logit.is_point && a.is_point && b.is_point {
            return Self::at(Germ::ternary(operation, [&logit.low, &a.low, &b.low])).within(NEGATIVE);
        }
        let low = Germ::ternary(operation, [&logit.low, &a.high, &b.low]);
        Self::new(low, Germ::ternary(operation, [&logit.high, &a.low, &b.high])).within(NEGATIVE)
    }
}
