//! The maximum of a likelihood of the rate form, by Newton's method on its profile in s = ln(psi - edge).
//!
//! With the rate unknown, eta = m / T and the profile is V + m ln(m / T) - m.

use life::family::rate::Psi;
use life::family::{Edge, Role};
use numeric::real::{Jet, Real};
use numeric::roots::bracketed_root;

use super::terms::RateTerms;
use crate::density::reduction::{COARSE_GROUPS, ROWS_IN_A_FINE_GROUP, coarse_sample};

/// After a Newton step this short, the error is about its square.
const LAST_STEP: f64 = 2e-5;
/// That of a resample need only be far below the bootstrap's own error.
const LAST_STEP_OF_A_RESAMPLE: f64 = 2e-3;

/// How far the scan goes either way, and how far on a limit is taken.
const SCANNED: f64 = 18.0;
const FAR: f64 = 30.0;

#[derive(Debug, Clone, Copy)]
pub struct ProfilePoint {
    pub s: f64,
    pub psi: Psi<f64>,
    pub ln_eta: f64,
    pub ln_likelihood: f64,
    /// The standard error of s, or 0 if psi is known or on its boundary.
    pub width: f64,
    sums: [f64; 2],
}

#[derive(Debug, Clone, Copy)]
pub enum ProfileMaximum {
    Found(ProfilePoint),
    /// The likelihood rises without end as s moves from the first value through the second.
    Limit(f64, f64),
    NotFound,
}

impl ProfileMaximum {
    /// ln T and V at the peak.
    pub fn sums(&self) -> Option<[f64; 2]> {
        if let Self::Found(peak) = self { Some(peak.sums) } else { None }
    }
}

/// The likelihood at one psi, with the rate at its best.
pub fn point_at(rates: &RateTerms, psi: Psi<f64>) -> ProfilePoint {
    let (t, v) = rates.full_sums(&psi);
    point_from(rates, psi, [t.ln(), v], 0.0)
}

#[inline]
fn point_from(rates: &RateTerms, psi: Psi<f64>, sums: [f64; 2], width: f64) -> ProfilePoint {
    let ([ln_t, v], failures) = (sums, rates.sample.failures);
    let ln_eta = rates.known_rate.map_or_else(|| failures.ln() - ln_t, |rate| rates.ln_eta(&psi, rate.ln()));
    let expected = if rates.known_rate.is_some() { (ln_eta + ln_t).exp() } else { failures };
    ProfilePoint {
        s: rates.unknown(&psi).ln_gap,
        psi,
        ln_eta,
        ln_likelihood: failures * ln_eta - expected + v,
        width,
        sums,
    }
}

/// The profile less a constant, with ln T and V.
#[inline]
fn profile(rates: &RateTerms, s: f64) -> (Jet, [Jet; 2]) {
    let psi = rates.psi_jet(&rates.psi_at(s));
    let ((t, v), failures) = (rates.jets(&psi), rates.sample.failures);
    let ln_t = t.ln();
    let Some(rate) = rates.known_rate else { return (v - ln_t * failures, [ln_t, v]) };
    let link = rates.form.link_jet(&psi);
    let ln_eta = link.power * rate.ln() + link.offset;
    (v + ln_eta * failures - (ln_eta + ln_t).exp(), [ln_t, v])
}

/// Newton's method, kept inside the bracket that the slopes seen so far give.
fn climb(rates: &RateTerms, start: f64, bracket: (f64, f64)) -> ProfileMaximum {
    climb_until(LAST_STEP, rates, start, bracket)
}

fn climb_until(last_step: f64, rates: &RateTerms, start: f64, (mut low, mut high): (f64, f64)) -> ProfileMaximum {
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
                return ProfileMaximum::NotFound;
            } else {
                0.5 * (low.max(start.min(s)) + high.min(start.max(s)))
            };
            if high - low < 1e-6 {
                return ProfileMaximum::Limit(start, if s > start { low } else { high });
            }
            continue;
        }
        let level = at.slope.abs().max(at.curvature.abs()) < 1e-10 * (1.0 + rates.sample.failures);
        if level || (s - start).abs() > 200.0 {
            return ProfileMaximum::Limit(start, s);
        }
        let mut step = if at.curvature < 0.0 { -at.slope / at.curvature } else { reach.copysign(at.slope) };
        if step.abs() < last_step {
            let sums = sums.map(|sum| sum.value + step * (sum.slope + 0.5 * step * sum.curvature));
            return ProfileMaximum::Found(point_from(
                rates,
                rates.psi_at(s + step),
                sums,
                (-at.curvature).sqrt().recip(),
            ));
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
    ProfileMaximum::NotFound
}

fn is_local(rates: &RateTerms) -> bool {
    // A failure at time 0 makes the density there, and so the likelihood, unbounded as the scale shrinks.
    rates.model.support.has_spike || rates.sample.first == 0.0
}

/// A peak that is lower than the family's limit is not the maximum.
fn against_limit(rates: &RateTerms, maximum: ProfileMaximum) -> ProfileMaximum {
    match maximum {
        ProfileMaximum::Found(peak)
            if rates.model.family.about().limit.is_some() && rates.known_rate.is_none() && !is_local(rates) =>
        {
            let far = peak.s.max(peak.psi.ln_unit) + FAR;
            if point_at(rates, rates.psi_at(far)).ln_likelihood > peak.ln_likelihood {
                ProfileMaximum::Limit(peak.s, far)
            } else {
                maximum
            }
        }
        _ => maximum,
    }
}

/// Every peak that a grid of slopes reveals, and the highest of them.
fn scan(rates: &RateTerms, centre: f64) -> ProfileMaximum {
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
        ProfileMaximum::Found(peak) => Some(peak),
        _ => None,
    });
    if let Some(peak) = peaks.max_by(|a, b| a.ln_likelihood.total_cmp(&b.ln_likelihood)) {
        return ProfileMaximum::Found(peak);
    }
    let (Some(first), Some(last)) = (grid.first(), grid.last()) else { return ProfileMaximum::NotFound };
    let rises_rightwards = if is_local(rates) { last.1.slope > 0.0 } else { last.1.value > first.1.value };
    match climb(rates, if rises_rightwards { last.0 } else { first.0 }, (f64::NEG_INFINITY, f64::INFINITY)) {
        ProfileMaximum::Limit(_, far) => ProfileMaximum::Limit(centre, far),
        maximum => maximum,
    }
}

/// Where the rows are so many that one peak can be taken for granted, a coarse sample gives the start.
fn climb_from_coarse(rates: &RateTerms, centre: f64) -> Option<ProfileMaximum> {
    let anywhere = (f64::NEG_INFINITY, f64::INFINITY);
    let coarse = coarse_sample(rates.sample, COARSE_GROUPS.max(rates.sample.rows() / ROWS_IN_A_FINE_GROUP))?;
    let start =
        if let ProfileMaximum::Found(peak) = climb(&rates.over(&coarse), centre, anywhere) { peak.s } else { centre };
    Some(climb(rates, start, anywhere)).filter(|maximum| matches!(maximum, ProfileMaximum::Found(_)))
}

/// The cases with nothing to search.
fn settled(rates: &RateTerms) -> Option<ProfileMaximum> {
    match rates.nuisance {
        None => Some(ProfileMaximum::Found(point_at(rates, rates.psi_at(0.0)))),
        Some(_) if rates.sample.failures == 0.0 => Some(ProfileMaximum::NotFound),
        Some(index) if rates.model.support.edges.contains(&Edge::Lower(index)) => {
            Some(ProfileMaximum::Found(point_at(rates, rates.psi_of(&[rates.sample.first; 3]))))
        }
        Some(_) => None,
    }
}

/// A value of s that moves with the unit of time.
pub fn plain_start(rates: &RateTerms) -> f64 {
    match rates.nuisance.map(|index| rates.model.parameters[index].role) {
        Some(Role::Time(_)) if rates.edge() > 0.0 => rates.edge().ln(),
        Some(Role::Time(_)) => rates.sample.ln_typical_time(),
        _ => 0.0,
    }
}

pub fn search(rates: &RateTerms) -> ProfileMaximum {
    settled(rates).unwrap_or_else(|| {
        let centre = plain_start(rates);
        let quick = if is_local(rates) { None } else { climb_from_coarse(rates, centre) };
        against_limit(rates, quick.unwrap_or_else(|| scan(rates, centre)))
    })
}

/// For a resample, whose peak is likely to be near that of the data.
#[inline]
pub fn search_from(rates: &RateTerms, start: f64) -> ProfileMaximum {
    settled(rates).unwrap_or_else(|| {
        if is_local(rates) {
            return search(rates);
        }
        match climb_until(LAST_STEP_OF_A_RESAMPLE, rates, start, (f64::NEG_INFINITY, f64::INFINITY)) {
            ProfileMaximum::NotFound => search(rates),
            maximum => against_limit(rates, maximum),
        }
    })
}
