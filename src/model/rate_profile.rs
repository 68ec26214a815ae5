//! The maximum of a likelihood of the rate form, by Newton's method on its profile in s = ln(psi - edge).
//!
//! With the rate unknown, eta = m / T and the profile is V + m ln(m / T) - m.

use super::rate_sums::RateSums;
use crate::data::{Observation, Sample};
use crate::family::rate::Psi;
use crate::family::{Edge, Role};
use crate::numeric::real::{Jet, Real};
use crate::numeric::roots::bracketed_root;

/// After a Newton step this short, the error is about its square.
const LAST_STEP: f64 = 2e-5;
/// Where the data are so many that one peak can be taken for granted, and a thinned copy gives the start.
const MANY_ROWS: usize = 4096;
/// How far the scan goes either way, and how far on a limit is taken.
const SCANNED: f64 = 18.0;
const FAR: f64 = 30.0;

#[derive(Debug, Clone, Copy)]
pub struct Top {
    pub s: f64,
    pub psi: Psi<f64>,
    pub ln_eta: f64,
    pub ln_likelihood: f64,
    /// The standard error of s, or 0 if psi is known or on its boundary.
    pub width: f64,
    sums: [f64; 2],
}

#[derive(Debug, Clone, Copy)]
pub enum Summit {
    Peak(Top),
    /// The likelihood rises without end as s moves from the first value through the second.
    Limit(f64, f64),
    NotFound,
}

impl Summit {
    /// ln T and V at the peak.
    pub fn sums(&self) -> Option<[f64; 2]> {
        if let Self::Peak(top) = self { Some(top.sums) } else { None }
    }
}

/// The likelihood at one psi, with the rate at its best.
pub fn top_at(rates: &RateSums, psi: Psi<f64>) -> Top {
    let (t, v) = rates.full_sums(&psi);
    top_from(rates, psi, [t.ln(), v], 0.0)
}

#[inline]
fn top_from(rates: &RateSums, psi: Psi<f64>, sums: [f64; 2], width: f64) -> Top {
    let ([ln_t, v], failures) = (sums, rates.sample.failures);
    let ln_eta = rates.known_rate.map_or_else(|| failures.ln() - ln_t, |rate| rates.ln_eta(&psi, rate.ln()));
    let expected = if rates.known_rate.is_some() { (ln_eta + ln_t).exp() } else { failures };
    Top { s: rates.unknown(&psi).ln_gap, psi, ln_eta, ln_likelihood: failures * ln_eta - expected + v, width, sums }
}

/// The profile less a constant, with ln T and V.
#[inline]
fn profile(rates: &RateSums, s: f64) -> (Jet, [Jet; 2]) {
    let psi = rates.psi_jet(&rates.psi_at(s));
    let ((t, v), failures) = (rates.jets(&psi), rates.sample.failures);
    let ln_t = t.ln();
    let Some(rate) = rates.known_rate else { return (v - ln_t * failures, [ln_t, v]) };
    let link = rates.form.link_jet(&psi);
    let ln_eta = link.power * rate.ln() + link.offset;
    (v + ln_eta * failures - (ln_eta + ln_t).exp(), [ln_t, v])
}

/// Newton's method, kept inside the bracket that the slopes seen so far give.
fn climb(rates: &RateSums, start: f64, (mut low, mut high): (f64, f64)) -> Summit {
    let (mut s, mut reach, mut long_steps) = (start, 1.5_f64, 0);
    for _ in 0..200 {
        let (at, sums) = profile(rates, s);
        if !(at.value + at.slope + at.curvature).is_finite() {
            // Overflow: retreat towards the start, or from the start towards where G is tamer.
            if s > start {
                high = s
            } else {
                low = s
            };
            s = if s == start {
                return Summit::NotFound;
            } else {
                0.5 * (low.max(start.min(s)) + high.min(start.max(s)))
            };
            if high - low < 1e-6 {
                return Summit::Limit(start, if s > start { low } else { high });
            }
            continue;
        }
        let level = at.slope.abs().max(at.curvature.abs()) < 1e-10 * (1.0 + rates.sample.failures);
        if level || (s - start).abs() > 200.0 {
            return Summit::Limit(start, s);
        }
        let mut step = if at.curvature < 0.0 { -at.slope / at.curvature } else { reach.copysign(at.slope) };
        if step.abs() < LAST_STEP {
            let sums = sums.map(|sum| sum.value + step * (sum.slope + 0.5 * step * sum.curvature));
            return Summit::Peak(top_from(rates, rates.psi_at(s + step), sums, (-at.curvature).sqrt().recip()));
        }
        if at.slope > 0.0 {
            low = s
        } else {
            high = s
        };
        // Towards a limit the steps stay near 1, so they are stretched to get there sooner.
        long_steps = if step.abs() > 0.8 { long_steps + 1 } else { 0 };
        if long_steps > 2 && (high - low).is_infinite() {
            reach *= 2.0;
            step *= reach;
        }
        let next = s + step.clamp(-reach, reach);
        s = if low < next && next < high { next } else { 0.5 * (low + high) };
    }
    Summit::NotFound
}

fn is_local(rates: &RateSums) -> bool {
    // A failure at time 0 makes the density there, and so the likelihood, unbounded as the scale shrinks.
    rates.model.family.about().unbounded_likelihood || rates.sample.first == 0.0
}

/// A peak that is lower than the family's limit is not the maximum.
fn against_limit(rates: &RateSums, summit: Summit) -> Summit {
    match summit {
        Summit::Peak(top)
            if rates.model.family.about().limit.is_some() && rates.known_rate.is_none() && !is_local(rates) =>
        {
            let far = top.s.max(top.psi.ln_unit) + FAR;
            if top_at(rates, rates.psi_at(far)).ln_likelihood > top.ln_likelihood {
                Summit::Limit(top.s, far)
            } else {
                summit
            }
        }
        _ => summit,
    }
}

/// Every peak that a grid of slopes reveals, and the highest of them.
fn scan(rates: &RateSums, centre: f64) -> Summit {
    let points = if is_local(rates) { 96 } else { 36 };
    let at = |s: f64| (s, profile(rates, s).0);
    let mut grid: Vec<(f64, Jet)> =
        (0..=points).map(|point| at(centre + SCANNED * (2.0 * f64::from(point) / f64::from(points) - 1.0))).collect();
    grid.retain(|(_, at)| (at.value + at.slope + at.curvature).is_finite());
    // A shallow peak can lie between two points that both slope down. The slope is then highest where it stops curving.
    for index in (1..grid.len()).rev() {
        let ((left, before), (right, after)) = (grid[index - 1], grid[index]);
        if before.slope < 0.0 && after.slope < 0.0 && before.curvature > 0.0 && after.curvature < 0.0 {
            let turn = bracketed_root(|s| at(s).1.curvature, (left, before.curvature), (right, after.curvature), 1e-4);
            turn.into_iter().for_each(|turn| grid.insert(index, at(turn)));
        }
    }
    let brackets = grid.windows(2).filter(|pair| pair[0].1.slope > 0.0 && pair[1].1.slope <= 0.0);
    let peaks = brackets.filter_map(|pair| match climb(rates, 0.5 * (pair[0].0 + pair[1].0), (pair[0].0, pair[1].0)) {
        Summit::Peak(top) => Some(top),
        _ => None,
    });
    if let Some(top) = peaks.max_by(|a, b| a.ln_likelihood.total_cmp(&b.ln_likelihood)) {
        return Summit::Peak(top);
    }
    let (Some(first), Some(last)) = (grid.first(), grid.last()) else { return Summit::NotFound };
    let rises_rightwards = if is_local(rates) { last.1.slope > 0.0 } else { last.1.value > first.1.value };
    match climb(rates, if rises_rightwards { last.0 } else { first.0 }, (f64::NEG_INFINITY, f64::INFINITY)) {
        Summit::Limit(_, far) => Summit::Limit(centre, far),
        summit => summit,
    }
}

/// The peak of every so many rows.
fn thinned_peak(rates: &RateSums, centre: f64) -> Option<f64> {
    let points = &rates.sample.points;
    let mut thinned = Sample { group_size: 1.0, ..Sample::default() };
    let kept = (points.len() / 16).clamp(1, MANY_ROWS / 2);
    for row in (0..points.len()).step_by((points.len() / kept) | 1) {
        let (time, failures) = (points.times[row], points.failures[row]);
        thinned.add(&Observation::between(time, time, failures));
        thinned.add(&Observation::between(time, f64::INFINITY, points.units[row] - failures));
    }
    thinned.finish();
    if let Summit::Peak(top) = climb(&rates.over(&thinned), centre, (f64::NEG_INFINITY, f64::INFINITY)) {
        Some(top.s)
    } else {
        None
    }
}

/// The cases with nothing to search.
fn settled(rates: &RateSums) -> Option<Summit> {
    match rates.nuisance {
        None => Some(Summit::Peak(top_at(rates, rates.psi_at(0.0)))),
        Some(_) if rates.sample.failures == 0.0 => Some(Summit::NotFound),
        Some(index) if rates.model.edge() == Some(Edge::Lower(index)) => {
            Some(Summit::Peak(top_at(rates, rates.psi_of(&[rates.sample.first; 3]))))
        }
        Some(_) => None,
    }
}

/// A value of s that moves with the unit of time.
pub fn plain_start(rates: &RateSums) -> f64 {
    match rates.nuisance.map(|index| rates.model.parameters[index].role) {
        Some(Role::Time(_)) if rates.edge() > 0.0 => rates.edge().ln(),
        Some(Role::Time(_)) => rates.sample.ln_typical_time(),
        _ => 0.0,
    }
}

pub fn search(rates: &RateSums) -> Summit {
    settled(rates).unwrap_or_else(|| {
        let centre = plain_start(rates);
        let climbed =
            || climb(rates, thinned_peak(rates, centre).unwrap_or(centre), (f64::NEG_INFINITY, f64::INFINITY));
        let quick = (rates.sample.points.len() >= MANY_ROWS && !is_local(rates)).then(climbed);
        against_limit(
            rates,
            quick.filter(|summit| matches!(summit, Summit::Peak(_))).unwrap_or_else(|| scan(rates, centre)),
        )
    })
}

/// For a resample, whose peak is likely to be near that of the data.
#[inline]
pub fn search_from(rates: &RateSums, start: f64) -> Summit {
    settled(rates).unwrap_or_else(|| {
        if is_local(rates) {
            return search(rates);
        }
        match climb(rates, start, (f64::NEG_INFINITY, f64::INFINITY)) {
            Summit::NotFound => search(rates),
            summit => against_limit(rates, summit),
        }
    })
}
