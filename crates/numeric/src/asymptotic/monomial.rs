//! The scale of growth: exp(a sum of unbounded terms) times powers of r, ln r, ln ln r and ln ln ln r.
//!
//! Any two of these are either equal, or their ratio tends to 0 or to infinity (Hardy, 1910).

use std::cmp::Ordering;
use std::rc::Rc;

use super::coefficient::Coefficient;

/// r and its repeated logs.
pub const LEVELS: usize = 4;
/// Powers that differ by less are equal.
const SAME_POWER: f64 = 1e-10;

#[derive(Debug, Clone, Default)]
pub struct Monomial {
    /// Largest first. None is a bare log of r, whose exponential is among the powers.
    exponent: Option<Rc<[Term]>>,
    powers: [f64; LEVELS],
}

#[derive(Debug, Clone)]
pub struct Term {
    pub coefficient: Coefficient,
    pub monomial: Monomial,
}

impl Term {
    pub fn new(coefficient: Coefficient, monomial: Monomial) -> Self {
        Self { coefficient, monomial }
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::new(self.coefficient * other.coefficient, self.monomial.times(&other.monomial))
    }

    #[cfg(test)]
    pub fn at(&self, r: f64) -> f64 {
        self.coefficient.value * self.monomial.at(r)
    }

    pub fn negated(&self) -> Self {
        Self::new(-self.coefficient, self.monomial.clone())
    }
}

/// The sum of two lists of terms, each largest first.
pub fn merged(mut left: &[Term], mut right: &[Term]) -> Vec<Term> {
    let mut sum = Vec::with_capacity(left.len() + right.len());
    while let (Some(a), Some(b)) = (left.first(), right.first()) {
        let order = a.monomial.compare(&b.monomial);
        match order {
            Ordering::Greater => sum.push(a.clone()),
            Ordering::Less => sum.push(b.clone()),
            Ordering::Equal if (a.coefficient + b.coefficient).is_zero() => {}
            Ordering::Equal => sum.push(Term::new(a.coefficient + b.coefficient, a.monomial.clone())),
        }
        left = &left[usize::from(order.is_ge())..];
        right = &right[usize::from(order.is_le())..];
    }
    sum.extend(left.iter().chain(right).cloned());
    sum
}

/// The monomial and the sign of the largest term of `left` less `right`.
fn leading_difference<'a>(left: &'a [Term], right: &'a [Term]) -> Option<(&'a Monomial, f64)> {
    if std::ptr::eq(left, right) {
        return None;
    }
    for (a, b) in left.iter().zip(right) {
        let gap = a.coefficient + -b.coefficient;
        match a.monomial.compare(&b.monomial) {
            Ordering::Greater => return Some((&a.monomial, a.coefficient.value)),
            Ordering::Less => return Some((&b.monomial, -b.coefficient.value)),
            Ordering::Equal if gap.is_zero() => {}
            Ordering::Equal => return Some((&a.monomial, gap.value)),
        }
    }
    let rest_of_left = left.get(right.len()).map(|term| (&term.monomial, term.coefficient.value));
    rest_of_left.or(right.get(left.len()).map(|term| (&term.monomial, -term.coefficient.value)))
}

impl Monomial {
    pub const ONE: Self = Self { exponent: None, powers: [0.0; LEVELS] };

    /// r, with its log taken so many times.
    pub fn level(logs: usize) -> Self {
        Self { exponent: None, powers: std::array::from_fn(|level| f64::from(level == logs)) }
    }

    /// The exponential of a sum of unbounded terms, largest first.
    pub fn exp(terms: &[Term]) -> Self {
        let (mut exponent, mut powers) = (Vec::new(), [0.0; LEVELS]);
        for term in terms {
            match (1..LEVELS).find(|logs| term.monomial.compare(&Self::level(*logs)).is_eq()) {
                Some(logs) => powers[logs - 1] = term.coefficient.value,
                None => exponent.push(term.clone()),
            }
        }
        Self { exponent: (!exponent.is_empty()).then(|| exponent.into()), powers }
    }

    #[cfg(test)]
    pub fn at(&self, r: f64) -> f64 {
        let levels = std::iter::successors(Some(r), |level| Some(level.ln()));
        let powers: f64 = levels.zip(self.powers).map(|(level, power)| level.powf(power)).product();
        powers * self.exponent().iter().map(|term| term.at(r)).sum::<f64>().exp()
    }

    fn exponent(&self) -> &[Term] {
        self.exponent.as_deref().unwrap_or_default()
    }

    /// `None` if it takes more logs of r than the scale has.
    pub fn ln(&self) -> Option<Vec<Term>> {
        let present = (0..LEVELS).filter(|level| self.powers[*level].abs() > SAME_POWER);
        let log_of = |level: usize| {
            let power = Coefficient::new(self.powers[level]).with_doubt(1e-3 * SAME_POWER);
            (level + 1 < LEVELS).then(|| Term::new(power, Self::level(level + 1)))
        };
        let logs: Vec<Term> = present.map(log_of).collect::<Option<_>>()?;
        Some(merged(self.exponent(), &logs))
    }

    pub fn times(&self, other: &Self) -> Self {
        let exponent = match (&self.exponent, &other.exponent) {
            (Some(own), Some(others)) => Some(merged(own, others)).filter(|sum| !sum.is_empty()).map(Rc::from),
            (own, others) => own.clone().or(others.clone()),
        };
        Self { exponent, powers: std::array::from_fn(|level| self.powers[level] + other.powers[level]) }
    }

    pub fn reciprocal(&self) -> Self {
        let exponent = self.exponent.as_ref().map(|terms| terms.iter().map(Term::negated).collect());
        Self { exponent, powers: self.powers.map(|power| -power) }
    }

    /// Greater if its ratio to the other grows without end.
    pub fn compare(&self, other: &Self) -> Ordering {
        super::work::count();
        let power_gap = |level: usize| self.powers[level] - other.powers[level];
        let level = (0..LEVELS).find(|level| power_gap(*level).abs() > SAME_POWER);
        // The log of the ratio is the difference of the exponents, plus a multiple of the log of that level.
        let sign = match (leading_difference(self.exponent(), other.exponent()), level) {
            (None, None) => return Ordering::Equal,
            (None, Some(level)) => power_gap(level),
            (Some((monomial, _)), Some(level))
                if level + 1 < LEVELS && monomial.compare(&Self::level(level + 1)).is_lt() =>
            {
                power_gap(level)
            }
            (Some((_, sign)), _) => sign,
        };
        if sign > 0.0 { Ordering::Greater } else { Ordering::Less }
    }

    /// Greater if it grows without end, and less if it tends to 0.
    pub fn growth(&self) -> Ordering {
        self.compare(&Self::ONE)
    }

    pub fn larger(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        match (a, b) {
            (Some(a), Some(b)) => Some(if a.compare(&b).is_ge() { a } else { b }),
            (a, b) => a.or(b),
        }
    }
}
