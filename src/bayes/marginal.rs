//! The posterior of one quantity q, as the losses and intervals need it.

use crate::error::{Absence, Answer, Missing};
use crate::model::Value;
use crate::numeric::roots::rising_root_within;
use crate::numeric::special::{ln_abs_exp_m1, logistic, normal_quantile};
use crate::numeric::transform::Range;
use crate::text::brief;

/// The function |q|^power exp(tilt q), or with `inverse`, |q|^power exp(tilt / q).
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Moment {
    pub power: f64,
    pub tilt: f64,
    pub inverse: bool,
    /// Takes |exp(...) - 1| in place of the exponential, which keeps the digits of a small tilt. The power is then 0.
    pub less_one: bool,
    /// If not 0, the function is 0 wherever q lacks this sign.
    pub sign: f64,
}

impl Moment {
    pub fn power(power: f64) -> Self {
        Self { power, ..Self::default() }
    }

    /// The log of the function.
    #[inline]
    pub fn ln(&self, q: Value) -> f64 {
        if self.sign * q.value < 0.0 {
            return f64::NEG_INFINITY;
        }
        let powered =
            if self.power == 0.0 { 0.0 } else { self.power * if q.value < 0.0 { (-q.value).ln() } else { q.ln } };
        if self.tilt == 0.0 {
            return powered;
        }
        let exponent = if self.inverse { self.tilt / q.value } else { self.tilt * q.value };
        match exponent {
            _ if self.less_one => ln_abs_exp_m1(exponent),
            f64::NEG_INFINITY => exponent,
            _ => powered + exponent,
        }
    }

    /// Why an estimate that needs this moment does not exist.
    pub fn infinite(&self) -> Missing {
        let function = match (self.power, self.tilt, self.inverse) {
            (1.0, 0.0, _) => "its posterior mean".into(),
            (power, 0.0, _) => format!("the posterior mean of its power {}", brief(power)),
            (_, tilt, false) => format!("the posterior mean of exp({} times it)", brief(tilt)),
            _ => "the posterior mean that this loss needs".into(),
        };
        let reason = format!("{function} is infinite, because the posterior's tail is too heavy");
        Missing::new(
            Absence::InfiniteMoment,
            reason,
            "use the median (`absolute`), which always exists, or a prior with a lighter tail",
        )
    }
}

pub fn not_integrated() -> Missing {
    Missing::new(
        Absence::NotComputed,
        "the integral did not reach its accuracy",
        "estimate it from draws, with `method = \"inverse-cdf\"` or `\"nuts\"`",
    )
}

pub trait Marginal {
    /// Whether q cannot be negative.
    fn is_positive(&self) -> bool;
    /// The log of the moment's posterior mean, which may be infinite.
    fn ln_moment(&self, moment: Moment) -> Answer<f64>;
    fn quantile(&self, probability: f64) -> Answer<f64>;
    /// The shortest interval that holds this probability: the HPD interval, where the density has one peak.
    fn shortest(&self, level: f64) -> Answer<(f64, f64)>;

    fn finite_moment(&self, moment: Moment) -> Answer<f64> {
        self.ln_moment(moment).and_then(|ln| if ln == f64::INFINITY { Err(moment.infinite()) } else { Ok(ln) })
    }

    fn mean(&self) -> Answer<f64> {
        let part = |sign: f64| self.finite_moment(Moment { sign, ..Moment::power(1.0) }).map(f64::exp);
        if self.is_positive() { part(0.0) } else { Ok(part(1.0)? - part(-1.0)?) }
    }
}

/// A continuous distribution, by its CDF on the coordinate y of a range.
pub struct Cdf<'a> {
    pub range: Range,
    /// Roughly the centre and the standard deviation of y.
    pub centre: f64,
    pub spread: f64,
    /// P(Y <= y), or with the flag P(Y > y), accurate relative to the last argument. NaN if that fails.
    pub tail: &'a dyn Fn(f64, bool, f64) -> f64,
}

impl Cdf<'_> {
    /// The y with this probability below it, or with `upper`, above it.
    fn coordinate(&self, probability: f64, upper: bool) -> Answer<f64> {
        let sign = if upper { -1.0 } else { 1.0 };
        let guess = self.centre + sign * self.spread * normal_quantile(probability);
        let excess = |y: f64| sign * ((self.tail)(y, upper, probability) - probability);
        let reach = if self.range == Range::REAL { 1e300 } else { 700.0 - guess.abs().min(600.0) };
        rising_root_within(excess, guess, 0.3 * self.spread, reach, 1e-10 * self.spread.min(1.0))
            .ok_or_else(not_integrated)
    }

    pub fn quantile(&self, probability: f64) -> Answer<f64> {
        self.coordinate(probability.min(1.0 - probability), probability > 0.5).map(|y| self.range.value(y))
    }

    /// The log density of q, by differences of the CDF.
    fn ln_density(&self, y: f64, upper: bool, size: f64) -> f64 {
        let step = 3e-4 * self.spread;
        let rise = ((self.tail)(y + step, upper, size) - (self.tail)(y - step, upper, size)).abs();
        rise.ln() - self.range.place(y).ln_jacobian
    }

    /// Shares the probability outside between the two tails so that the density is equal at both ends, unless an
    /// interval that starts or stops at an end of the support is shorter.
    pub fn shortest(&self, level: f64) -> Answer<(f64, f64)> {
        const EDGE: f64 = 16.0;
        let tails = |logit: f64| [logistic(logit), logistic(-logit)].map(|share| (1.0 - level) * share);
        let ends = |logit: f64| Ok([self.coordinate(tails(logit)[0], false)?, self.coordinate(tails(logit)[1], true)?]);
        let imbalance = |logit: f64| match ends(logit) {
            Ok([low, high]) if (high - low).is_finite() => {
                self.ln_density(low, false, tails(logit)[0]) - self.ln_density(high, true, tails(logit)[1])
            }
            Ok([low, _]) => {
                if low.is_finite() {
                    f64::INFINITY
                } else {
                    f64::NEG_INFINITY
                }
            }
            Err::<_, Missing>(_) => f64::NAN,
        };
        let balanced = rising_root_within(imbalance, 0.0, 1.0, EDGE, 1e-8).ok_or_else(not_integrated)?;
        let value = |y: f64| self.range.value(y);
        let inner = ends(balanced.clamp(-EDGE, EDGE))?.map(value);
        // The support may end inside the range. A quantile far out tells which.
        let edge = |upper: bool, end: f64| {
            let far = value(self.coordinate(1e-9, upper)?);
            Ok(if (far - end).abs() < 1e-3 * (inner[1] - inner[0]) { end } else { far })
        };
        let from_low = (edge(false, self.range.low)?, value(self.coordinate(1.0 - level, true)?));
        let to_high = (value(self.coordinate(1.0 - level, false)?), edge(true, self.range.high)?);
        let candidates = [balanced.is_finite().then_some((inner[0], inner[1])), Some(from_low), Some(to_high)];
        let length = |(low, high): &(f64, f64)| if low == high { 0.0 } else { high - low };
        Ok(candidates.into_iter().flatten().min_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(from_low))
    }
}

/// A distribution on finitely many values, each with its probability, in order.
pub struct Atoms(pub Vec<(f64, f64)>);

impl Atoms {
    fn cumulative(&self) -> Vec<f64> {
        self.0
            .iter()
            .scan(0.0, |sum, atom| {
                *sum += atom.1;
                Some(*sum + 1e-12)
            })
            .collect()
    }

    pub fn quantile(&self, probability: f64) -> f64 {
        self.0[self.cumulative().partition_point(|sum| *sum < probability).min(self.0.len() - 1)].0
    }

    pub fn shortest(&self, level: f64) -> (f64, f64) {
        let sums = self.cumulative();
        let from = |first: usize| {
            let last = sums.partition_point(|sum| *sum < sums[first] - 1e-12 - self.0[first].1 + level);
            Some((self.0[first].0, self.0.get(last)?.0, sums[last] - sums[first] + self.0[first].1))
        };
        // Lengths that differ only by rounding are equal, and the more probable interval wins.
        let score = |(low, high, probability): &(f64, f64, f64)| (high - low) * (1.0 - 1e-9 * probability);
        let best = (0..self.0.len()).filter_map(from).min_by(|a, b| score(a).total_cmp(&score(b)));
        best.map_or((self.0[0].0, self.0[self.0.len() - 1].0), |(low, high, _)| (low, high))
    }
}
