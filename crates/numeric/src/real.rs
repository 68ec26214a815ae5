//! Kinds of number that one formula can be evaluated on: plain, vectorisable, with derivatives, or traced.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::special::unless_linear;
use super::{kernels, special};

/// The elementary operations. Formulas written on it cannot branch on a value, so they vectorise and trace.
pub trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    /// A constant of the same kind as `self`.
    fn constant(self, value: f64) -> Self;
    fn exp(self) -> Self;
    fn exp_m1(self) -> Self;
    fn ln(self) -> Self;
    /// ln(1 + x), or `overflowed` where x is too large to represent.
    fn ln_1p_or(self, overflowed: Self) -> Self;
    /// ln(1 + e^x)
    fn softplus(self) -> Self;
    /// ln(1 - e^x), and minus infinity for x >= 0.
    fn ln_1m_exp(self) -> Self;
    /// max(x, 0)
    fn positive_part(self) -> Self;
    /// Zero for x >= 0 and infinity below: the edge of a support.
    fn barrier(self) -> Self;

    #[inline(always)]
    fn recip(self) -> Self {
        self.constant(1.0) / self
    }
}

/// The special functions, which formulas outside the vectorised sums may use as well.
pub trait Special: Real {
    fn ln_gamma(self) -> Self;
    /// ln P(Z > x) for a standard normal Z.
    fn ln_normal_sf(self) -> Self;
    /// ln P(X > e^x) for a gamma variable X of rate 1.
    fn ln_gamma_sf_of_ln(self, shape: Self) -> Self;
    /// See [`ln_inv_cloglog`].
    fn ln_inv_cloglog(self) -> Self;
    /// See [`ln_minus_ln_inv_cloglog`].
    fn ln_minus_ln_inv_cloglog(self) -> Self;
    /// ln(e^x + e^other)
    fn ln_add_exp(self, other: Self) -> Self;
    fn least(self, other: Self) -> Self;
    /// 1 for x >= 0, and 0 below.
    fn step(self) -> Self;
    /// ln(1 + x) / x
    fn ln_1p_ratio(self) -> Self;
}

/// A float whose `exp` and `ln` are the branch-free kernels.
#[derive(Debug, Clone, Copy)]
pub struct Fast(pub f64);

/// A value with its first two derivatives in one variable, on the branch-free kernels.
#[derive(Debug, Clone, Copy, Default)]
pub struct Jet {
    pub value: f64,
    pub slope: f64,
    pub curvature: f64,
}

#[inline(always)]
pub fn positive_part(x: f64) -> f64 {
    if x < 0.0 { 0.0 } else { x }
}

#[inline(always)]
pub fn barrier(x: f64) -> f64 {
    if x < 0.0 { f64::INFINITY } else { 0.0 }
}

impl From<Fast> for f64 {
    #[inline(always)]
    fn from(number: Fast) -> Self {
        number.0
    }
}

/// ln ln(1 + e^x)
#[inline(always)]
pub fn ln_softplus<R: Real + Into<f64>>(x: R) -> f64 {
    unless_linear(x.softplus().ln(), x)
}

/// ln(1 - exp(-e^x)): ln F from ln H, and also ln S from ln(-ln F).
#[inline(always)]
pub fn ln_inv_cloglog<R: Real + Into<f64>>(x: R) -> f64 {
    unless_linear((-x.exp()).ln_1m_exp(), x)
}

/// ln(-ln(1 - e^x)), the inverse of [`ln_inv_cloglog`].
#[inline(always)]
pub fn cloglog_of_ln<R: Real + Into<f64>>(x: R) -> f64 {
    unless_linear((-x.ln_1m_exp()).ln(), x)
}

/// ln(-ln F) from ln H. It is its own inverse.
#[inline(always)]
pub fn ln_minus_ln_inv_cloglog<R: Real + Into<f64>>(x: R) -> f64 {
    unless_linear(x.constant(-ln_inv_cloglog(x)).ln(), -x.exp())
}

const OVERFLOW: f64 = 1e300;

macro_rules! inline_methods {
    ($(fn $name:ident($self:ident $(, $argument:ident: $kind:ty)*) => $body:expr;)*) => {
        $(#[inline(always)] fn $name($self $(, $argument: $kind)*) -> Self { $body })*
    };
}

macro_rules! operators {
    ($number:ty: $($trait:ident $(<$other:ty>)? fn $name:ident($self:ident $(, $argument:ident: $kind:ty)?) => $body:expr;)*) => {
        $(impl $trait $(<$other>)? for $number {
            type Output = Self;
            #[inline(always)]
            fn $name($self $(, $argument: $kind)?) -> Self { $body }
        })*
    };
}
pub(crate) use inline_methods;
pub(crate) use operators;

impl Real for f64 {
    inline_methods! {
        fn constant(self, value: f64) => value;
        fn exp(self) => f64::exp(self);
        fn exp_m1(self) => f64::exp_m1(self);
        fn ln(self) => f64::ln(self);
        fn ln_1p_or(self, overflowed: f64) => if self > OVERFLOW { overflowed } else { self.ln_1p() };
        fn softplus(self) => special::softplus(self);
        fn ln_1m_exp(self) => special::ln_1m_exp(self);
        fn positive_part(self) => positive_part(self);
        fn barrier(self) => barrier(self);
    }
}

impl Special for f64 {
    inline_methods! {
        fn ln_gamma(self) => special::ln_gamma(self);
        fn ln_normal_sf(self) => special::ln_normal_sf(self);
        fn ln_gamma_sf_of_ln(self, shape: f64) => special::ln_gamma_tails_of_ln(shape, self).1;
        fn ln_inv_cloglog(self) => ln_inv_cloglog(self);
        fn ln_minus_ln_inv_cloglog(self) => ln_minus_ln_inv_cloglog(self);
        fn ln_add_exp(self, other: f64) => special::ln_add_exp(self, other);
        fn least(self, other: f64) => self.min(other);
        fn step(self) => f64::from(self >= 0.0);
        fn ln_1p_ratio(self) => special::ln_1p_ratio(self);
    }
}

operators! { Fast:
    Add fn add(self, other: Self) => Fast(self.0 + other.0);
    Sub fn sub(self, other: Self) => Fast(self.0 - other.0);
    Mul fn mul(self, other: Self) => Fast(self.0 * other.0);
    Div fn div(self, other: Self) => Fast(self.0 / other.0);
    Neg fn neg(self) => Fast(-self.0);
    Add<f64> fn add(self, other: f64) => Fast(self.0 + other);
    Mul<f64> fn mul(self, other: f64) => Fast(self.0 * other);
}

impl Real for Fast {
    inline_methods! {
        fn constant(self, value: f64) => Fast(value);
        fn exp(self) => Fast(kernels::exp(self.0));
        fn exp_m1(self) => Fast(kernels::exp_m1(self.0));
        fn ln(self) => Fast(kernels::ln(self.0));
        fn ln_1p_or(self, overflowed: Self) => {
            let value = kernels::ln_1p(self.0);
            Fast(if self.0 > OVERFLOW { overflowed.0 } else { value })
        };
        fn softplus(self) => Fast(kernels::softplus(self.0));
        fn ln_1m_exp(self) => Fast(kernels::ln_1m_exp(self.0));
        fn positive_part(self) => Fast(positive_part(self.0));
        fn barrier(self) => Fast(barrier(self.0));
    }
}

impl Jet {
    #[inline(always)]
    pub const fn new(value: f64, slope: f64, curvature: f64) -> Self {
        Self { value, slope, curvature }
    }

    #[inline(always)]
    pub const fn fixed(value: f64) -> Self {
        Self::new(value, 0.0, 0.0)
    }

    /// The chain rule, given f, f' and f'' at this value.
    #[inline(always)]
    fn through(self, f: f64, first: f64, second: f64) -> Self {
        Self::new(f, first * self.slope, first * self.curvature + second * self.slope * self.slope)
    }

    /// The chain rule for a logarithm, in an order that does not overflow.
    #[inline(always)]
    fn through_log(self, f: f64, first: f64) -> Self {
        let slope = first * self.slope;
        Self::new(f, slope, first * self.curvature - slope * slope)
    }
}

operators! { Jet:
    Add fn add(self, other: Self) =>
        Jet::new(self.value + other.value, self.slope + other.slope, self.curvature + other.curvature);
    Sub fn sub(self, other: Self) =>
        Jet::new(self.value - other.value, self.slope - other.slope, self.curvature - other.curvature);
    Mul fn mul(self, other: Self) => Jet::new(
        self.value * other.value,
        self.slope * other.value + self.value * other.slope,
        self.curvature * other.value + 2.0 * self.slope * other.slope + self.value * other.curvature,
    );
    Div fn div(self, other: Self) => {
        let inverse = 1.0 / other.value;
        let value = self.value * inverse;
        let slope = (self.slope - value * other.slope) * inverse;
        Jet::new(value, slope, (self.curvature - 2.0 * slope * other.slope - value * other.curvature) * inverse)
    };
    Neg fn neg(self) => Jet::new(-self.value, -self.slope, -self.curvature);
    Add<f64> fn add(self, other: f64) => Jet { value: self.value + other, ..self };
    Mul<f64> fn mul(self, other: f64) => Jet::new(self.value * other, self.slope * other, self.curvature * other);
}

impl Real for Jet {
    inline_methods! {
        fn constant(self, value: f64) => Jet::fixed(value);
        fn exp(self) => {
            let power = kernels::exp(self.value);
            self.through(power, power, power)
        };
        fn exp_m1(self) => {
            let rise = kernels::exp_m1(self.value);
            self.through(rise, rise + 1.0, rise + 1.0)
        };
        fn ln(self) => self.through_log(kernels::ln(self.value), 1.0 / self.value);
        // Derivatives are taken only where a search for a maximum goes, which is far from overflow.
        fn ln_1p_or(self, _overflowed: Self) => self.through_log(kernels::ln_1p(self.value), 1.0 / (1.0 + self.value));
        fn softplus(self) => {
            let value = kernels::softplus(self.value);
            let logistic = kernels::exp(self.value - value);
            self.through(value, logistic, logistic * (1.0 - logistic))
        };
        fn ln_1m_exp(self) => {
            let first = -1.0 / kernels::exp_m1(-self.value);
            self.through(kernels::ln_1m_exp(self.value), first, first * (1.0 - first))
        };
        fn positive_part(self) => self * if self.value < 0.0 { 0.0 } else { 1.0 };
        fn barrier(self) => Jet::fixed(barrier(self.value));
    }
}
