//! The operations of a formula on germs: by Taylor's series near a finite limit, and by the known expansion at infinity.

use std::f64::consts::{FRAC_PI_2, PI};

use super::coefficient::Coefficient;
use super::germ::Germ;
use super::incomplete;
use super::number::Number;
use crate::expr::operation::{Binary, Ternary, Unary};
use crate::special::{HALF_LN_TWO_PI, ln_normal_sf};

const UP: Option<f64> = Some(f64::INFINITY);
const DOWN: Option<f64> = Some(f64::NEG_INFINITY);

impl Germ {
    pub fn exp_m1(&self) -> Self {
        if self.limit() == Some(0.0) { self.power_series([0.0, 1.0, 0.5, 1.0 / 6.0]) } else { &self.exp() + -1.0 }
    }

    pub fn ln_1p(&self) -> Self {
        if self.limit() == Some(0.0) { self.power_series([0.0, 1.0, -0.5, 1.0 / 3.0]) } else { (self + 1.0).ln() }
    }

    /// ln(1 + e^x)
    pub fn softplus(&self) -> Self {
        if self.limit() == UP { self + &(-self).exp().ln_1p() } else { self.exp().ln_1p() }
    }

    /// ln(1 - e^x), and minus infinity for x >= 0.
    pub fn ln_1m_exp(&self) -> Self {
        match (self.sign(), self.limit()) {
            (Some(0.0 | 1.0), _) => Self::Infinite(-1.0),
            (_, Some(0.0)) => (-&self.exp_m1()).ln(),
            _ => (-&self.exp()).ln_1p(),
        }
    }

    pub fn least(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Infinite(1.0), rest) | (rest, Self::Infinite(1.0)) => rest.clone(),
            (Self::Infinite(_), _) | (_, Self::Infinite(_)) => Self::Infinite(-1.0),
            _ => {
                let gap = self - other;
                match gap.sign() {
                    Some(1.0) => other.clone(),
                    Some(_) => self.clone(),
                    None => self + &gap,
                }
            }
        }
    }

    pub fn greatest(&self, other: &Self) -> Self {
        -&(-self).least(&-other)
    }

    /// Near a finite limit, from a function and its first derivatives there.
    fn expanded(&self, derivatives: &[&dyn Fn(f64) -> f64]) -> Self {
        let Some((limit, small)) = self.near_limit() else { return Self::Unknown };
        let over_factorial = [1.0, 1.0, 0.5, 1.0 / 6.0].map(Coefficient::new);
        let coefficients = derivatives.iter().zip(over_factorial).map(|(f, factor)| limit.through(f) * factor);
        small.taylor(&coefficients.collect::<Vec<_>>())
    }

    fn sine(&self, phase: usize) -> Self {
        let cycle: [&dyn Fn(f64) -> f64; 5] = [&f64::sin, &f64::cos, &|x| -x.sin(), &|x| -x.cos(), &f64::sin];
        if self.near_limit().is_some() { self.expanded(&cycle[phase..phase + 4]) } else { Self::bounded() }
    }

    fn atan(&self) -> Self {
        match self.limit() {
            Some(limit) if limit.is_infinite() => &-&self.reciprocal().atan() + FRAC_PI_2.copysign(limit),
            _ => self.expanded(&[&f64::atan, &|x| 1.0 / (1.0 + x * x), &|x| -2.0 * x / (1.0 + x * x).powi(2)]),
        }
    }

    /// asin x = 2 atan(x / (1 + sqrt(1 - x^2))), which also holds at the ends.
    fn asin(&self) -> Self {
        let root = (&(&(&-self + 1.0) * &(self + 1.0)).ln() * 0.5).exp();
        &(self * &(&root + 1.0).reciprocal()).atan() * 2.0
    }

    pub fn ln_gamma(&self) -> Self {
        match (self.sign(), self.limit()) {
            (Some(1.0), UP) if matches!(self, Self::Infinite(_)) => self.clone(),
            (Some(1.0), UP) => {
                let stirling = &(&(&(self + -0.5) * &self.ln()) - self) + HALF_LN_TWO_PI;
                &stirling + &self.reciprocal().taylor(&[0.0, 1.0 / 12.0, 0.0].map(Coefficient::new))
            }
            (Some(1.0), Some(0.0)) => &(self + 1.0).ln_gamma() - &self.ln(),
            (Some(1.0), _) => self.expanded(&[&|x| Unary::LnGamma.apply(x), &|x| Unary::Digamma.apply(x)]),
            (Some(0.0), _) => Self::Infinite(1.0),
            _ => Self::Unknown,
        }
    }

    fn ln_normal_sf(&self) -> Self {
        match self.limit() {
            UP => {
                let (square, inverse_square) = (self * self, (self * self).reciprocal());
                let mills = inverse_square.taylor(&[0.0, -1.0, 2.5].map(Coefficient::new));
                &(&(&(&square * -0.5) - &self.ln()) + -0.5 * (2.0 * PI).ln()) + &mills
            }
            DOWN => (-self).ln_normal_sf().ln_1m_exp(),
            _ => {
                let hazard = |z: f64| (-0.5 * z * z - HALF_LN_TWO_PI - ln_normal_sf(z)).exp();
                self.expanded(&[&ln_normal_sf, &|z| -hazard(z), &|z| -hazard(z) * (hazard(z) - z)])
            }
        }
    }

    /// x + ln(f(e^x) / e^x) as x falls without end, where that log starts as `slope` u + `curve` u^2.
    fn nearly_linear(&self, slope: f64, curve: f64) -> Self {
        self + &self.exp().taylor(&[0.0, slope, curve].map(Coefficient::new))
    }

    fn by_sign(&self, below: f64, at_zero: f64, above: f64) -> Self {
        let chosen = |sign: f64| {
            if sign == 0.0 {
                at_zero
            } else if sign > 0.0 {
                above
            } else {
                below
            }
        };
        self.sign().map_or(Self::Unknown, |sign| Self::constant(chosen(sign)))
    }

    fn of_constant(operation: Unary, constant: Coefficient) -> Self {
        let value = constant.through(|x| operation.apply(x));
        let never_vanishes = matches!(
            operation,
            Unary::Exp | Unary::Softplus | Unary::Ln1mExp | Unary::LnInvCloglog | Unary::LnNormalSf
        );
        match value.value {
            _ if constant.value.is_infinite() => Self::constant(value.value),
            0.0 if never_vanishes => Self::bounded(),
            overflowed if overflowed.is_infinite() && constant.value.abs() > 100.0 && operation != Unary::Barrier => {
                Self::Unknown
            }
            _ => Self::of_coefficient(value),
        }
    }
}

impl Number for Germ {
    fn constant(value: f64) -> Self {
        Self::constant(value)
    }

    fn unknown() -> Self {
        Self::Unknown
    }

    fn unary(&self, operation: Unary) -> Self {
        if let Some(constant) = self.as_constant() {
            return Self::of_constant(operation, constant);
        }
        let limit = self.limit();
        match operation {
            Unary::Neg => -self,
            Unary::Exp => self.exp(),
            Unary::ExpM1 => self.exp_m1(),
            Unary::Ln => self.ln(),
            Unary::Ln1p => self.ln_1p(),
            Unary::LnAbs => self.abs().ln(),
            Unary::LnAbs1p if limit == Some(0.0) => self.ln_1p(),
            Unary::LnAbs1p => (self + 1.0).abs().ln(),
            Unary::LnAbsExpM1 if limit == UP => self + &(-self).ln_1m_exp(),
            Unary::LnAbsExpM1 if limit == DOWN => self.ln_1m_exp(),
            Unary::LnAbsExpM1 => self.exp_m1().abs().ln(),
            Unary::Softplus => self.softplus(),
            Unary::LnSoftplus if limit == DOWN => self.nearly_linear(-0.5, 5.0 / 24.0),
            Unary::LnSoftplus => self.softplus().ln(),
            Unary::Ln1mExp => self.ln_1m_exp(),
            Unary::LnInvCloglog if limit == DOWN => self.nearly_linear(-0.5, 1.0 / 24.0),
            Unary::LnInvCloglog => (-&self.exp()).ln_1m_exp(),
            Unary::LnMinusLnInvCloglog if limit == UP => (-&self.exp()).unary(Unary::CloglogOfLn),
            Unary::LnMinusLnInvCloglog => (-&self.unary(Unary::LnInvCloglog)).ln(),
            Unary::CloglogOfLn if limit == DOWN => self.nearly_linear(0.5, 5.0 / 24.0),
            Unary::CloglogOfLn => (-&self.ln_1m_exp()).ln(),
            Unary::PositivePart => self.greatest(&Self::constant(0.0)),
            Unary::Step => self.by_sign(0.0, 1.0, 1.0),
            Unary::Sign => self.by_sign(-1.0, 0.0, 1.0),
            Unary::Barrier => self.by_sign(f64::INFINITY, 0.0, 0.0),
            Unary::Sin => self.sine(0),
            Unary::Cos => self.sine(1),
            Unary::Atan => self.atan(),
            Unary::Asin => self.asin(),
            Unary::LnGamma => self.ln_gamma(),
            Unary::LnNormalSf => self.ln_normal_sf(),
            Unary::Ln1pRatio if limit == Some(0.0) => self.power_series([1.0, -0.5, 1.0 / 3.0, -0.25]),
            Unary::Ln1pRatio => &(self + 1.0).unary(Unary::PositivePart).ln() * &self.reciprocal(),
            // These stand only in derivatives with respect to a parameter.
            Unary::Digamma | Unary::Trigamma | Unary::Ln1pRatioSlope => Self::Unknown,
        }
    }

    fn binary(&self, operation: Binary, other: &Self) -> Self {
        match operation {
            Binary::Add => self + other,
            Binary::Sub => self - other,
            Binary::Chain if self.sign() == Some(0.0) => self.clone(),
            Binary::Mul | Binary::Chain => self * other,
            Binary::Div => self * &other.reciprocal(),
            Binary::Min => self.least(other),
            Binary::LnAddExp | Binary::LnAbsSubExp => {
                let gap = self - other;
                let (larger, gap) = match (self, other) {
                    (Self::Infinite(-1.0), rest) | (rest, Self::Infinite(-1.0)) => return rest.clone(),
                    _ if gap.sign() == Some(1.0) => (self, -&gap),
                    // Their sum is within ln 2 of the larger, whichever that is.
                    _ if gap.limit().is_none() && operation == Binary::LnAddExp => {
                        return &(self + &gap) + &Self::bounded();
                    }
                    _ => (other, gap),
                };
                larger + &gap.unary(if operation == Binary::LnAddExp { Unary::Softplus } else { Unary::Ln1mExp })
            }
            Binary::LnGammaTail(side) => incomplete::ln_gamma_tail(side, self, other),
            Binary::LnGammaTailSlope(_) => Self::Unknown,
        }
    }

    fn ternary(operation: Ternary, [logit, a, b]: [&Self; 3]) -> Self {
        match operation {
            Ternary::LnBetaCdf => incomplete::ln_beta_cdf(logit, a, b),
            Ternary::LnBetaCdfSlope(_) => Self::Unknown,
        }
    }
}
