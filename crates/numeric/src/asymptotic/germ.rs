//! A function of r for all large r: the first terms of its expansion, and the order of what they leave out.
//!
//! Every operation is exact or widens that remainder. What cannot be told is [`Germ::Unknown`], never a guess.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use super::coefficient::Coefficient;
use super::monomial::{LEVELS, Monomial, Term, merged};

/// Further terms go into the remainder.
const MOST_TERMS: usize = 6;

#[derive(Debug, Clone, Default)]
pub struct Series {
    /// Largest first, and all larger than the remainder.
    terms: Vec<Term>,
    remainder: Option<Monomial>,
}

#[derive(Debug, Clone)]
pub enum Germ {
    Series(Series),
    /// A sign times the exponential of an unbounded series whose remainder is too large to leave a leading term.
    Exponential(f64, Series),
    /// Infinite at every large r, with this sign, as the log of a density is outside its support.
    Infinite(f64),
    Unknown,
}

impl Series {
    /// The term or the remainder that sets its size. `None` for 0.
    fn size(&self) -> Option<&Monomial> {
        self.terms.first().map(|term| &term.monomial).or(self.remainder.as_ref())
    }

    fn finished(mut terms: Vec<Term>, remainder: Option<Monomial>) -> Germ {
        let remainder = Monomial::larger(remainder, terms.get(MOST_TERMS).map(|term| term.monomial.clone()));
        if let Some(remainder) = &remainder {
            terms.truncate(terms.iter().take_while(|term| term.monomial.compare(remainder).is_gt()).count());
        }
        // A coefficient that has overflowed or underflowed would pass for a change of order.
        match terms.iter().all(|term| term.coefficient.value.is_normal()) {
            true => Germ::Series(Self { terms, remainder }),
            false => Germ::Unknown,
        }
    }

    fn times(&self, other: &Self) -> Germ {
        let scaled = |remainder: &Option<Monomial>, by: &Self| Some(remainder.as_ref()?.times(by.size()?));
        let mut remainder = Monomial::larger(scaled(&self.remainder, other), scaled(&other.remainder, self));
        let mut sum = Vec::new();
        for own in &self.terms {
            let matters = |term: &Term| remainder.as_ref().is_none_or(|rest| term.monomial.compare(rest).is_gt());
            let row: Vec<Term> = other.terms.iter().map(|term| own.times(term)).take_while(matters).collect();
            sum = merged(&sum, &row);
            if let Some(dropped) = sum.get(MOST_TERMS) {
                remainder = Monomial::larger(remainder, Some(dropped.monomial.clone()));
            }
        }
        Self::finished(sum, remainder)
    }

    /// The leading term, and the u for which the whole is that times 1 + u.
    fn factored(&self) -> Option<(&Term, Germ)> {
        let (leading, others) = self.terms.split_first()?;
        let inverse = Term::new(leading.coefficient.through(f64::recip), leading.monomial.reciprocal());
        let terms = others.iter().map(|term| term.times(&inverse)).collect();
        Some((leading, Self::finished(terms, self.remainder.as_ref().map(|rest| rest.times(&inverse.monomial)))))
    }
}

impl Germ {
    pub fn constant(value: f64) -> Self {
        Self::of_coefficient(Coefficient::new(value))
    }

    pub(super) fn of_coefficient(coefficient: Coefficient) -> Self {
        match coefficient.value {
            value if value.is_infinite() => Self::Infinite(value.signum()),
            _ if coefficient.is_zero() => Self::Series(Series::default()),
            _ => Self::term(coefficient, Monomial::ONE),
        }
    }

    fn term(coefficient: Coefficient, monomial: Monomial) -> Self {
        Series::finished(vec![Term::new(coefficient, monomial)], None)
    }

    fn remainder(monomial: Option<Monomial>) -> Self {
        Self::Series(Series { terms: Vec::new(), remainder: monomial })
    }

    /// r, with its log taken so many times.
    pub fn distance(logs: usize) -> Self {
        Self::term(Coefficient::new(1.0), Monomial::level(logs))
    }

    /// O(1)
    pub fn bounded() -> Self {
        Self::remainder(Some(Monomial::ONE))
    }

    /// O(this): of any sign, and no larger than a multiple of it.
    pub fn order(&self) -> Self {
        match self {
            Self::Series(series) => Self::remainder(series.size().cloned()),
            Self::Exponential(_, ln) => {
                let leading = &ln.terms[0];
                let factor = Coefficient::new(if leading.coefficient.value > 0.0 { 1.1 } else { 0.9 });
                Self::remainder(Some(Monomial::exp(&[Term::new(
                    leading.coefficient * factor,
                    leading.monomial.clone(),
                )])))
            }
            _ => Self::Unknown,
        }
    }

    pub(super) fn as_constant(&self) -> Option<Coefficient> {
        match self {
            Self::Infinite(sign) => Some(Coefficient::new(sign * f64::INFINITY)),
            Self::Series(Series { terms, remainder: None }) => match &terms[..] {
                [] => Some(Coefficient::new(0.0)),
                [only] if only.monomial.growth().is_eq() => Some(only.coefficient),
                _ => None,
            },
            _ => None,
        }
    }

    /// The sum of its terms at one r, and the order of the rest.
    #[cfg(test)]
    pub(super) fn at(&self, r: f64) -> Option<(f64, f64)> {
        let Self::Series(series) = self else { return None };
        Some((
            series.terms.iter().map(|term| term.at(r)).sum(),
            series.remainder.as_ref().map_or(0.0, |rest| rest.at(r)),
        ))
    }

    /// 1, -1, or 0 if it is 0 exactly.
    pub fn sign(&self) -> Option<f64> {
        match self {
            Self::Series(series) => match series.terms.first() {
                Some(leading) => Some(leading.coefficient.value.signum()),
                None => series.remainder.is_none().then_some(0.0),
            },
            Self::Exponential(sign, _) | Self::Infinite(sign) => Some(*sign),
            Self::Unknown => None,
        }
    }

    /// The finite limit, and the rest, which tends to 0.
    pub(super) fn near_limit(&self) -> Option<(Coefficient, Self)> {
        let Self::Series(series) = self else {
            return (self.limit()? == 0.0).then(|| (Coefficient::new(0.0), self.clone()));
        };
        match (series.size().map_or(Ordering::Less, Monomial::growth), series.terms.split_first()) {
            (Ordering::Less, _) => Some((Coefficient::new(0.0), self.clone())),
            (Ordering::Equal, Some((limit, rest))) => {
                Some((limit.coefficient, Series::finished(rest.to_vec(), series.remainder.clone())))
            }
            _ => None,
        }
    }

    /// It may be infinite.
    pub fn limit(&self) -> Option<f64> {
        match self {
            Self::Series(series) => {
                match (series.size().map_or(Ordering::Less, Monomial::growth), series.terms.first()) {
                    (Ordering::Less, _) => Some(0.0),
                    (Ordering::Equal, leading) => Some(leading?.coefficient.value),
                    (Ordering::Greater, leading) => Some(leading?.coefficient.value * f64::INFINITY),
                }
            }
            Self::Exponential(sign, ln) if ln.terms[0].coefficient.value > 0.0 => Some(sign * f64::INFINITY),
            Self::Exponential(..) => Some(0.0),
            Self::Infinite(sign) => Some(sign * f64::INFINITY),
            Self::Unknown => None,
        }
    }

    /// Whether it is known to grow without end.
    pub fn rises(&self) -> bool {
        self.limit() == Some(f64::INFINITY)
    }

    /// Whether it is known to fall without end.
    pub fn falls(&self) -> bool {
        self.limit() == Some(f64::NEG_INFINITY)
    }

    /// Whether its ratio to the other is known to tend to 0.
    pub fn is_negligible_beside(&self, other: &Self) -> bool {
        (self * &other.leading().reciprocal()).limit() == Some(0.0)
    }

    /// Its first term alone.
    pub fn leading(&self) -> Self {
        match self {
            Self::Series(Series { terms, .. }) if !terms.is_empty() => Series::finished(terms[..1].to_vec(), None),
            other => other.clone(),
        }
    }

    /// Its terms, taken for the whole function.
    pub fn without_remainder(&self) -> Self {
        match self {
            Self::Series(series) => Self::Series(Series { terms: series.terms.clone(), remainder: None }),
            other => other.clone(),
        }
    }

    /// With all but its first terms moved into the remainder.
    pub fn shortened(self, most_terms: usize) -> Self {
        match self {
            Self::Series(Series { terms, .. }) if terms.len() > most_terms => {
                let remainder = Some(terms[most_terms].monomial.clone());
                Series::finished(terms, remainder)
            }
            other => other,
        }
    }

    /// A bound below (-1) or above (1), with a leading term and an exponential that has one too.
    pub fn rounded(self, direction: f64) -> Self {
        match &self {
            Self::Series(Series { terms, remainder: Some(rest) }) if terms.is_empty() || rest.growth().is_ge() => {
                let cover = Self::term(Coefficient::new(direction), rest.times(&Monomial::level(LEVELS - 2)));
                let exact = self.without_remainder();
                let Self::Series(sum) = &exact + &cover else { return Self::Infinite(direction) };
                if sum.remainder.is_some() { Self::Series(sum) } else { Series::finished(sum.terms, None) }
            }
            Self::Unknown => Self::Infinite(direction),
            _ => self,
        }
    }

    /// With a doubt of `share` of the leading term of `scale` on any term of that order, as the root of an equation has.
    pub fn with_doubt(&self, share: f64, scale: &Self) -> Self {
        let (Self::Series(series), Self::Series(Series { terms: scales, .. })) = (self, scale) else {
            return self.clone();
        };
        let doubted = |term: &Term| {
            let alike = scales.first().filter(|scale| scale.monomial.compare(&term.monomial).is_eq());
            let size = alike.map_or(0.0, |scale| scale.coefficient.value.abs()) + term.coefficient.value.abs();
            Term::new(term.coefficient.with_doubt(share * size), term.monomial.clone())
        };
        let terms = series.terms.iter().map(doubted).filter(|term| !term.coefficient.is_zero());
        Series::finished(terms.collect(), series.remainder.clone())
    }

    /// The sum of `coefficients[k]` times its k-th power, with a remainder of the next power. It must tend to 0.
    pub(super) fn taylor(&self, coefficients: &[Coefficient]) -> Self {
        let (mut sum, mut power) = (Self::of_coefficient(coefficients[0]), self.clone());
        for (degree, coefficient) in coefficients.iter().enumerate().skip(1) {
            sum = &sum + &(&power * &Self::of_coefficient(*coefficient));
            power = if degree + 1 < coefficients.len() { &power * self } else { &power.leading() * &self.leading() };
        }
        if matches!(sum, Self::Exponential(..)) { sum } else { &sum + &power.order() }
    }

    pub(super) fn power_series(&self, coefficients: [f64; 4]) -> Self {
        self.taylor(&coefficients.map(Coefficient::new))
    }

    pub fn reciprocal(&self) -> Self {
        match self {
            Self::Series(series) => match series.factored() {
                Some((leading, rest)) => {
                    let inverse = Self::term(leading.coefficient.through(f64::recip), leading.monomial.reciprocal());
                    &inverse * &rest.power_series([1.0, -1.0, 1.0, -1.0])
                }
                None if series.remainder.is_none() => Self::Infinite(1.0),
                None => Self::Unknown,
            },
            Self::Exponential(sign, _) => &(-&self.abs().ln()).exp() * *sign,
            Self::Infinite(_) => Self::constant(0.0),
            Self::Unknown => Self::Unknown,
        }
    }

    pub fn abs(&self) -> Self {
        self.sign().map_or_else(|| self.order(), |sign| self * sign)
    }

    pub fn ln(&self) -> Self {
        match (self, self.sign()) {
            (_, Some(0.0)) => Self::Infinite(-1.0),
            (Self::Series(series), Some(1.0)) => {
                let Some((leading, rest)) = series.factored() else { return Self::Unknown };
                let of_monomial = leading.monomial.ln().map_or(Self::Unknown, |terms| Series::finished(terms, None));
                let of_leading = &of_monomial + &Self::of_coefficient(leading.coefficient.through(f64::ln));
                &of_leading + &rest.power_series([0.0, 1.0, -0.5, 1.0 / 3.0])
            }
            (Self::Exponential(_, ln), Some(1.0)) => Self::Series(ln.clone()),
            (Self::Infinite(_), Some(1.0)) => self.clone(),
            _ => Self::Unknown,
        }
    }

    pub fn exp(&self) -> Self {
        let series = match (self, self.limit()) {
            (Self::Series(series), _) => series,
            (Self::Infinite(-1.0), _) => return Self::constant(0.0),
            (Self::Infinite(_), _) => return self.clone(),
            (Self::Exponential(..), Some(0.0)) => return &Self::constant(1.0) + self,
            // It is below minus the square root of its own size.
            (Self::Exponential(-1.0, ln), _) => {
                let root = (&Self::Series(ln.clone()).leading() * 0.5).exp();
                return (-&root).exp().order();
            }
            _ => return Self::Unknown,
        };
        let unbounded = series.terms.iter().take_while(|term| term.monomial.growth().is_gt()).count();
        let rest = Series::finished(series.terms[unbounded..].to_vec(), series.remainder.clone());
        match rest.near_limit() {
            Some((limit, small)) if limit.value.abs() < 600.0 => {
                let leading = Self::term(limit.through(f64::exp), Monomial::exp(&series.terms[..unbounded]));
                &leading * &small.power_series([1.0, 1.0, 0.5, 1.0 / 6.0])
            }
            _ if unbounded > 0 => Self::Exponential(1.0, series.clone()),
            _ if series.size().is_some_and(|size| size.growth().is_eq()) && self.sign() != Some(1.0) => Self::bounded(),
            _ => Self::Unknown,
        }
    }

    /// The sum of two that are not both series, which is known if one outweighs the other.
    fn plus_exponential(&self, other: &Self) -> Self {
        if let (Some(own_sign), Some(other_sign)) = (self.sign(), other.sign()) {
            let (own, others) = (self.abs().ln(), other.abs().ln());
            let gap = &own - &others;
            let (larger, smaller) = match gap.limit() {
                Some(f64::INFINITY) => (self, other),
                Some(f64::NEG_INFINITY) => (other, self),
                // Between the larger and twice that.
                _ if own_sign == other_sign => return &(&(&own + &gap.order()) + &Self::bounded()).exp() * own_sign,
                _ => return &self.order() + &other.order(),
            };
            return match larger {
                Self::Exponential(sign, ln) => &(&Self::Series(ln.clone()) + &Self::bounded()).exp() * *sign,
                _ => larger + &smaller.order(),
            };
        }
        let (known, vague) = if self.sign().is_some() { (self, other) } else { (other, self) };
        if vague.is_negligible_beside(known) { known.clone() } else { &known.order() + vague }
    }
}

impl Add for &Germ {
    type Output = Germ;

    fn add(self, other: Self) -> Germ {
        match (self, other) {
            (Germ::Series(a), Germ::Series(b)) => {
                Series::finished(merged(&a.terms, &b.terms), Monomial::larger(a.remainder.clone(), b.remainder.clone()))
            }
            (Germ::Unknown, _) | (_, Germ::Unknown) => Germ::Unknown,
            (Germ::Infinite(a), Germ::Infinite(b)) if a != b => Germ::Unknown,
            (Germ::Infinite(sign), _) | (_, Germ::Infinite(sign)) => Germ::Infinite(*sign),
            (zero, rest) | (rest, zero) if zero.sign() == Some(0.0) => rest.clone(),
            _ => self.plus_exponential(other),
        }
    }
}

impl Mul for &Germ {
    type Output = Germ;

    fn mul(self, other: Self) -> Germ {
        match (self, other, self.sign().zip(other.sign()).map(|(a, b)| a * b)) {
            (Germ::Series(a), Germ::Series(b), _) => a.times(b),
            (Germ::Unknown, ..) | (_, Germ::Unknown, _) => Germ::Unknown,
            (Germ::Infinite(_), _, sign) | (_, Germ::Infinite(_), sign) => {
                sign.filter(|sign| *sign != 0.0).map_or(Germ::Unknown, Germ::Infinite)
            }
            (_, _, Some(0.0)) => Germ::constant(0.0),
            (_, _, Some(sign)) => &(&self.abs().ln() + &other.abs().ln()).exp() * sign,
            (_, _, None) => &self.order() * &other.order(),
        }
    }
}

impl Mul<f64> for &Germ {
    type Output = Germ;

    fn mul(self, factor: f64) -> Germ {
        match factor {
            1.0 => self.clone(),
            -1.0 => -self,
            _ => self * &Germ::constant(factor),
        }
    }
}

impl Add<f64> for &Germ {
    type Output = Germ;

    fn add(self, constant: f64) -> Germ {
        self + &Germ::constant(constant)
    }
}

impl Neg for &Germ {
    type Output = Germ;

    fn neg(self) -> Germ {
        match self {
            Germ::Series(Series { terms, remainder }) => {
                Germ::Series(Series { terms: terms.iter().map(Term::negated).collect(), remainder: remainder.clone() })
            }
            Germ::Exponential(sign, ln) => Germ::Exponential(-sign, ln.clone()),
            Germ::Infinite(sign) => Germ::Infinite(-sign),
            Germ::Unknown => Germ::Unknown,
        }
    }
}

impl Sub for &Germ {
    type Output = Germ;

    fn sub(self, other: Self) -> Germ {
        self + &-other
    }
}
