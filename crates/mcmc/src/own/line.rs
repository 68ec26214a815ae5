//! A log density along one line: where its peak is, and whether its tails have finite mass.

use numeric::roots::{Peak, find_peak};
use numeric::tail::{DISTANCES, Tail, tail_of_logs};

/// Over 16 times the distance, a tail of infinite mass falls by ln 16 at most. This is twice that.
const CLEAR_FALL: f64 = 8.0 * std::f64::consts::LN_2;
/// A width over which the log density falls by less than this is too small to be its spread.
const SLIGHT_FALL: f64 = 0.25;
const MOST_DOUBLINGS: usize = 100;

/// The centre and the spread. `None` if it is nowhere finite, or never stops rising.
pub fn peak(along: impl Fn(f64) -> f64) -> Option<Peak> {
    let peak = find_peak(&along, Peak { centre: 0.0, width: 1.0 })?;
    let is_zero = |sign: f64| along(peak.centre + sign * peak.width) == f64::NEG_INFINITY;
    let inwards = match (is_zero(-1.0), is_zero(1.0)) {
        (true, false) => 1.0,
        (false, true) => -1.0,
        _ => return Some(peak),
    };
    // At the edge of a support the search closes in on the edge, so the spread is measured on the other side.
    let (top, mut width) = (along(peak.centre + inwards * peak.width), peak.width);
    for _ in 0..MOST_DOUBLINGS {
        if along(peak.centre + inwards * 2.0 * width) < top - SLIGHT_FALL {
            break;
        }
        width *= 2.0;
    }
    Some(if width > peak.width { Peak { centre: peak.centre + inwards * 0.5 * width, width } } else { peak })
}

/// Whether either tail has infinite mass, for a line whose peak is near 0 and of a width near 1.
pub fn is_endless(along: impl Fn(f64) -> f64) -> bool {
    let is_endless_towards = |sign: f64| {
        let at = |distance: f64| along(sign * distance);
        let near = DISTANCES.map(|distance| at(distance / 16.0));
        // The rise to another mode looks the same from nearby, but the density falls again beyond it.
        let falls_beyond = || {
            let furthest = DISTANCES.into_iter().rev().map(at).find(|log| *log > f64::NEG_INFINITY);
            furthest.is_some_and(|log| log < near[near.len() - 1] - CLEAR_FALL)
        };
        tail_of_logs(&near).is_some_and(|tail| tail != Tail::Integrable) && !falls_beyond()
    };
    is_endless_towards(-1.0) || is_endless_towards(1.0)
}
