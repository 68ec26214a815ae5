//! The rule for S = exp(-eta G(x, psi)) under a conjugate prior, with one other unknown at most.
//!
//! The mean of A(psi) eta^s exp(-u eta) is the integral over psi of prior A e^V Gamma(a + m + s) / (b + T + u)^(a + m + s).
//! It is finite if the shape and the rate of that gamma are positive throughout, and both ends of the integral converge.

use super::chart::{Chart, Coordinate, Link, Point};
use super::integrand::Integrand;
use super::paths::{self, Motion};
use super::rows::{self, Factor, Rows};
use super::size::Size;
use super::{Evidence, converges_along, diverges_along};
use crate::asymptotic::{Enclosure, Germ, Number};
use crate::expr::operation::Unary;
use crate::model::quantity::Elementary;
use crate::prior::Density;
use crate::summary::existence::{Divergence, Existence};
use crate::summary::marginal::Moment;

/// The rate is examined at so many steps either side of the start, and must be this much more than u takes away.
const GRID: i32 = 48;
const GRID_STEP: f64 = 0.25;
const GRID_MARGIN: f64 = 1.02;

/// The integrand at one end of psi, or at its only value.
struct End {
    /// With the parameter that sets eta at 1.
    point: Point,
    /// The log of the prior of psi and of e^V.
    ln_weight: Enclosure,
    /// b + T
    rate: Enclosure,
    /// eta is the parameter to this power.
    power: Enclosure,
    divergence: Divergence,
}

pub struct Collapsed {
    of_rate: Coordinate,
    outer: Option<(Coordinate, f64)>,
    /// a + m
    shape: f64,
    /// b, or its multiple of G at the time of a [`Link::Hazard`].
    prior_rate: f64,
    /// The multiple of T.
    exposure: f64,
    ends: Vec<End>,
}

/// The moment's function at one end.
struct Form {
    s: Enclosure,
    u: Enclosure,
    ln_factor: Enclosure,
}

impl Collapsed {
    /// `None` for any other model or prior.
    pub fn new(evidence: &Evidence, chart: &Chart, start: impl FnOnce() -> Vec<f64>) -> Option<Self> {
        let (tracer, sample) = (&evidence.tracer, evidence.sample);
        let form = chart.model.lifetime.plain_family()?.rate_form()?;
        let number = chart.coordinates.iter().position(|coordinate| coordinate.index == form.rate_index())?;
        let of_rate = chart.coordinates[number];
        let outer = match chart.coordinates.len() {
            1 => None,
            2 if chart.coordinates[1 - number].link == Link::Own => Some(1 - number),
            _ => return None,
        };
        let (a, prior_rate) = match (of_rate.density, form.constant_power(), of_rate.link) {
            _ if !sample.spans.is_empty() || !sample.windows.is_empty() => return None,
            (Density::Gamma(a, b), Some(1.0), Link::Own | Link::Hazard(_))
            | (Density::InverseGamma(a, b), Some(-1.0), Link::Own) => (a, b),
            (Density::LogFlat, _, Link::Own) => (0.0, 0.0),
            (Density::Flat, Some(power), Link::Own) => (power.recip(), 0.0),
            _ => return None,
        };
        let exposure = if chart.plug_in_shape > 0.0 { 1.0 + chart.plug_in_shape / sample.failures } else { 1.0 };
        let hazards = Rows::new(tracer, rows::points(sample, Factor::Hazard, |failures, _| failures));
        let survivals = Rows::new(tracer, rows::points(sample, Factor::Survival, |_, units| units * exposure));
        let from = outer.map_or(0.0, |outer| start()[outer]);
        let end = |sign: f64| {
            let at_rate = |rate: f64| vec![(Coordinate { link: Link::Own, ..of_rate }, Enclosure::constant(rate))];
            let (mut moving, mut ln_weight) = (Vec::new(), Enclosure::constant(0.0));
            if let Some(coordinate) = outer.map(|outer| chart.coordinates[outer]) {
                let (value, ln_slope) = paths::in_range(coordinate.range, &(&(&Germ::distance(0) * sign) + from));
                ln_weight =
                    paths::ln_kernel(coordinate.density, &Enclosure::at(value.clone())).plus(&Enclosure::at(ln_slope));
                moving.push((coordinate, Enclosure::at(value)));
            }
            let [point, moved] =
                [1.0, 1_f64.exp()].map(|rate| chart.place(tracer, &[at_rate(rate), moving.clone()].concat()));
            let g = |point: &Point, time: f64| {
                tracer.curve_of(of_rate.index, &point.theta).ln_survival(&Enclosure::constant(time.ln())).negated()
            };
            let power = form
                .constant_power()
                .map_or_else(|| g(&moved, 1.0).ln().minus(&g(&point, 1.0).ln()), Enclosure::constant);
            let mut b = Enclosure::constant(prior_rate);
            if let Link::Hazard(time) = of_rate.link {
                b = b.times(&g(&point, time));
                ln_weight = ln_weight.plus(&b.ln().scaled(a));
            }
            let ln_weight = ln_weight.minus(&power.unary(Unary::LnAbs)).plus(&hazards.ln(tracer, &point.theta, None));
            let rate = b.minus(&survivals.ln(tracer, &point.theta, None));
            let path = outer.map(|outer| (outer, Motion::Toward(sign, 0))).into_iter().collect();
            End { point, ln_weight, rate, power, divergence: paths::divergence(evidence, chart, &path) }
        };
        let ends = [-1.0, 1.0].into_iter().take(1 + usize::from(outer.is_some())).map(end).collect();
        let outer = outer.map(|outer| (chart.coordinates[outer], from));
        Some(Self { of_rate, outer, shape: a + sample.failures, prior_rate, exposure, ends })
    }

    /// `None` unless the function has the form that the rule needs.
    fn form(&self, evidence: &Evidence, end: &End, integrand: Option<Integrand>) -> Option<Form> {
        let zero = || Enclosure::constant(0.0);
        let Some(Integrand { quantity, moment, failure: None }) = integrand else {
            return integrand.is_none().then(|| Form { s: zero(), u: zero(), ln_factor: zero() });
        };
        let curve = evidence.tracer.curve_of(self.of_rate.index, &end.point.theta);
        // The quantity is e^`ln_factor` eta^`power`.
        let (ln_factor, power) = match quantity.elementary()? {
            Elementary::Parameter(index) if index == self.of_rate.index => {
                (zero(), Enclosure::constant(1.0).over(&end.power))
            }
            Elementary::Parameter(index) => {
                return Some(Form {
                    s: zero(),
                    u: zero(),
                    ln_factor: Size::Signed(end.point.theta[index].clone()).ln_of(moment),
                });
            }
            Elementary::Hazard(time) => (curve.ln_hazard(&Enclosure::constant(time.ln())), Enclosure::constant(1.0)),
            Elementary::Reliability(time) if moment.tilt == 0.0 => {
                let u = curve.ln_survival(&Enclosure::constant(time.ln())).scaled(-moment.power);
                return Some(Form { s: zero(), u, ln_factor: zero() });
            }
            _ => return None,
        };
        let direction = if moment.inverse { -1.0 } else { 1.0 };
        let u = ln_factor.scaled(direction).exp().scaled(-moment.tilt);
        let is_linear = moment.tilt == 0.0 || power.as_float() == Some(direction);
        is_linear.then(|| Form { s: power.scaled(moment.power), u, ln_factor: ln_factor.scaled(moment.power) })
    }

    fn at_end(&self, evidence: &Evidence, chart: &Chart, end: &End, form: &Form) -> Existence {
        if matches!(end.ln_weight.high, Germ::Infinite(-1.0)) || matches!(end.rate.low, Germ::Infinite(1.0)) {
            return Existence::Finite;
        }
        let (shape, rate) = (form.s.plus(&Enclosure::constant(self.shape)), end.rate.plus(&form.u));
        let has_mass =
            !matches!(end.ln_weight.low, Germ::Infinite(-1.0)) && !matches!(end.rate.high, Germ::Infinite(1.0));
        for (argument, sign) in [(&shape, -1.0), (&rate, 1.0)] {
            if has_mass && argument.high.sign().is_some_and(|sign| sign <= 0.0) {
                // The mass is infinite where eta nears 0, or grows.
                let number = chart.coordinates.iter().position(|own| own.index == self.of_rate.index).unwrap_or(0);
                let toward = Motion::Toward(sign * end.power.low.sign().unwrap_or(1.0), 0);
                return Existence::Infinite(paths::divergence(evidence, chart, &vec![(number, toward)]));
            }
            if argument.low.sign() != Some(1.0) {
                return Existence::Undecided;
            }
        }
        let ln = end.ln_weight.plus(&form.ln_factor).plus(&shape.unary(Unary::LnGamma)).minus(&shape.times(&rate.ln()));
        let (converges, diverges) = match self.outer {
            Some(_) => (converges_along(&ln.high), diverges_along(&ln.low)),
            None => (ln.high.limit().is_some_and(|limit| limit < f64::INFINITY), matches!(ln.low, Germ::Infinite(1.0))),
        };
        match (converges, diverges) {
            (true, _) => Existence::Finite,
            (_, true) => Existence::Infinite(end.divergence.clone()),
            _ => Existence::Undecided,
        }
    }

    /// The least of (b + T) / -u, over a grid of psi. It is for a moment whose u is negative.
    fn least_ratio(&self, evidence: &Evidence, chart: &Chart, elementary: Elementary, moment: Moment) -> f64 {
        let mut theta = chart.stratum.space.template.clone();
        theta[self.of_rate.index] = 1.0;
        let units: Vec<_> = rows::points(evidence.sample, Factor::Survival, |_, units| units * self.exposure).collect();
        let mut ratio = |step: i32| {
            if let Some((outer, from)) = self.outer {
                theta[outer.index] = outer.range.value(from + GRID_STEP * f64::from(step));
            }
            let life = chart.model.central_life(&theta);
            let b = if let Link::Hazard(time) = self.of_rate.link {
                self.prior_rate * life.cumulative_hazard(time)
            } else {
                self.prior_rate
            };
            let total: f64 = units.iter().map(|row| row.power * life.cumulative_hazard(row.times[0])).sum();
            let taken = match elementary {
                Elementary::Hazard(time) => moment.tilt * life.logs(time).hazard.exp(),
                Elementary::Reliability(time) => -moment.power * life.cumulative_hazard(time),
                _ => moment.tilt,
            };
            // Where a sum has overflowed or underflowed, the expansions at the ends speak for it.
            if total.is_normal() && taken.is_normal() { (b + total) / taken } else { f64::INFINITY }
        };
        let reach = if self.outer.is_some() { GRID } else { 0 };
        (-reach..=reach).map(&mut ratio).fold(f64::INFINITY, f64::min)
    }

    pub fn verdict(&self, evidence: &Evidence, chart: &Chart, integrand: Option<Integrand>) -> Existence {
        let (mut verdict, mut takes_away) = (Existence::Finite, false);
        for end in &self.ends {
            let Some(form) = self.form(evidence, end, integrand) else { return Existence::Undecided };
            takes_away |= form.u.low.sign().is_none_or(|sign| sign < 0.0);
            verdict = verdict.and(self.at_end(evidence, chart, end, &form));
        }
        let asked = integrand.and_then(|integrand| Some((integrand.quantity.elementary()?, integrand.moment)));
        let Some((elementary, moment)) = asked.filter(|_| takes_away && self.outer.is_some() && !verdict.is_infinite())
        else {
            return verdict;
        };
        match self.least_ratio(evidence, chart, elementary, moment) {
            ..1.0 => Existence::Infinite(Divergence::at("at some values of the parameters")),
            ..GRID_MARGIN => Existence::Undecided,
            _ => verdict,
        }
    }
}
