//! Whether integrals over a posterior of several dimensions are finite, from its density far out along some routes.
//!
//! The routes follow each axis and each diagonal from the mode, and each axis from points off the mode, since a tail
//! may be too heavy only while another parameter is small or large. The family and the priors supply the tails,
//! through log densities that stay accurate out there.

use std::sync::OnceLock;

use super::posterior::PosteriorDensity;
use super::search::Criterion;
use crate::error::Answer;
use crate::family::Role;
use crate::numeric::roots::rising_root_within;
use crate::numeric::tail::{DISTANCES, Tail, tail_of_logs};
use crate::numeric::transform::Range;
use crate::sampler::target::Target;
use crate::summary::marginal::undecided_tail;

const OFF_CENTRE: [f64; 6] = [-3.0, 3.0, -12.0, 12.0, -40.0, 40.0];
/// A location that is stretched by more than e to this power is lost in the rounding of the likelihood's terms.
const WIDEST: f64 = 20.0;
/// Where overflow cuts a route short, it is followed again at these smaller scales.
const SCALES: [f64; 3] = [1.0, 1.0 / 16.0, 1.0 / 256.0];

/// A cone is followed less far, since the likelihood's terms cancel to within the rounding of its location.
const CONE_SCALE: f64 = 1.0 / 36.0;

/// Up to this many rows, the breadth of a ridge is measured too, which takes some hundred evaluations at each waypoint.
const MEASURED_UP_TO: usize = 2_000;
/// From this many rows on the likelihood is bounded and costly, so a prior that settles a tail is left to.
const PRIOR_SETTLES_FROM: usize = 1_000;

struct Waypoint {
    z: Vec<f64>,
    theta: Vec<f64>,
    ln_prior: f64,
    ln_likelihood: OnceLock<f64>,
    ln_breadth: OnceLock<f64>,
}

/// A location with a flat prior ranges as far as the spread allows, so along a route that widens the spread it moves
/// by `step` exp(`power` distance).
#[derive(Clone, Copy)]
struct Cone {
    axis: usize,
    step: f64,
    power: f64,
}

struct Route {
    from: Vec<f64>,
    direction: Vec<f64>,
    /// The axis that it follows from the mode, if it does.
    axis: Option<usize>,
    /// Off the mode a tail may fall too slowly to tell from a level one, so only growth counts.
    verdict: Tail,
    cone: Option<Cone>,
    waypoints: [OnceLock<Vec<Waypoint>>; SCALES.len()],
}

pub struct Probes<'a> {
    joint: PosteriorDensity<'a>,
    routes: Vec<Route>,
}

/// The distance along an axis over which the density stays within a factor e of its value at a point.
fn reach(joint: &PosteriorDensity, z: &[f64], axis: usize, sign: f64) -> f64 {
    let here = joint.log_density(z, &mut []);
    let fall = |ln_distance: f64| {
        let mut moved = z.to_vec();
        moved[axis] += sign * ln_distance.exp();
        here - 1.0 - joint.log_density(&moved, &mut [])
    };
    rising_root_within(fall, 0.0, 1.0, 60.0, 1e-10).filter(|found| found.is_finite()).map_or(1.0, f64::exp)
}

/// The log of the volume around a point, across every axis but one.
fn ln_breadth(joint: &PosteriorDensity, z: &[f64], along: usize) -> f64 {
    let width = |axis: usize| reach(joint, z, axis, -1.0) + reach(joint, z, axis, 1.0);
    (0..z.len()).filter(|axis| *axis != along).map(|axis| width(axis).ln()).sum()
}

impl<'a> Probes<'a> {
    pub fn new(joint: PosteriorDensity<'a>, centre: &[f64]) -> Self {
        let (axes, model) = (&joint.stratum.space.axes, joint.likelihood.model);
        let own = (0..axes.len()).filter(|axis| !matches!(model.parameters[axes[*axis].index].role, Role::Slope(_)));
        let own: Vec<usize> = own.take(4).collect();
        let mut routes = Vec::new();
        let mut add = |offsets: &[(usize, f64)], steps: &[(usize, f64)], cone: Option<Cone>| {
            let (mut from, mut direction) = (centre.to_vec(), vec![0.0; centre.len()]);
            offsets.iter().for_each(|(axis, offset)| from[*axis] += offset);
            steps.iter().for_each(|(axis, step)| direction[*axis] = *step);
            let (axis, verdict) = if offsets.is_empty() {
                ((steps.len() == 1 && cone.is_none()).then_some(steps[0].0), Tail::Level)
            } else {
                (None, Tail::Growing)
            };
            routes.push(Route { from, direction, axis, verdict, cone, waypoints: Default::default() });
        };
        for (axis, sign) in (0..axes.len()).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
            add(&[], &[(axis, sign)], None);
            let is_location = axes[axis].range == Range::REAL;
            for &other in own.iter().filter(|other| **other != axis) {
                // A location is far out only against the spread, which the offset may have widened.
                let widens = is_location && axes[other].range != Range::REAL;
                for offset in OFF_CENTRE.into_iter().filter(|offset| !widens || offset.abs() < WIDEST) {
                    add(&[(other, offset)], &[(axis, if widens { sign * offset.abs().exp() } else { sign })], None);
                }
                if widens && !joint.stratum.priors[axes[axis].index].is_proper() {
                    let step = sign * reach(&joint, centre, axis, sign);
                    for (other_sign, power) in [(-1.0, 1.0), (1.0, 1.0), (-1.0, 1.5), (1.0, 1.5)] {
                        add(&[], &[(other, other_sign)], Some(Cone { axis, step, power }));
                    }
                }
                if other > axis {
                    [-1.0, 1.0].iter().for_each(|other_sign| add(&[], &[(axis, sign), (other, *other_sign)], None));
                }
            }
        }
        Self { joint, routes }
    }

    fn flat_locations(&self) -> usize {
        let stratum = self.joint.stratum;
        stratum
            .space
            .axes
            .iter()
            .filter(|axis| axis.range == Range::REAL && !stratum.priors[axis.index].is_proper())
            .count()
    }

    fn waypoints<'r>(&self, route: &'r Route, scale: usize) -> &'r [Waypoint] {
        route.waypoints[scale].get_or_init(|| {
            let waypoint = |distance: &f64| {
                let distance = distance * SCALES[scale] * route.cone.map_or(1.0, |_| CONE_SCALE);
                let mut z: Vec<f64> =
                    route.from.iter().zip(&route.direction).map(|(from, step)| from + step * distance).collect();
                let mut ln_volume = 0.0;
                if let Some(Cone { axis, step, power }) = route.cone {
                    z[axis] += step * (power * distance).exp();
                    ln_volume = distance * self.flat_locations() as f64;
                }
                let mut theta = self.joint.stratum.space.template.clone();
                let ln_prior = self.joint.ln_prior(&z, &mut theta, &mut []) + ln_volume;
                Waypoint { z, theta, ln_prior, ln_likelihood: OnceLock::new(), ln_breadth: OnceLock::new() }
            };
            DISTANCES.iter().map(waypoint).take_while(|waypoint| waypoint.ln_prior.is_finite()).collect()
        })
    }

    /// `None` if the tilt gives no number while there is still mass to weigh.
    fn diverges(&self, route: &Route, tilt: &dyn Fn(&[f64]) -> f64) -> Option<bool> {
        let likelihood = self.joint.likelihood;
        let proper = self.joint.stratum.is_proper();
        // Under an improper prior a ridge may widen as it falls, which only the nearer waypoints can measure.
        let widening = route.axis.filter(|_| !proper && likelihood.sample.rows() <= MEASURED_UP_TO);
        let tail = |scale: usize, along: Option<usize>| {
            let waypoints = self.waypoints(route, scale);
            let mut logs: Vec<f64> =
                waypoints.iter().map(|waypoint| waypoint.ln_prior + tilt(&waypoint.theta)).collect();
            let prior_settles = likelihood.sample.rows() > PRIOR_SETTLES_FROM
                || (proper && !likelihood.model.support.has_spike && !logs.is_empty() && !logs[0].is_nan());
            if prior_settles
                && !logs.contains(&f64::INFINITY)
                && tail_of_logs(&logs).is_none_or(|tail| tail == Tail::Integrable)
            {
                return tail_of_logs(&logs);
            }
            let (mut previous, mut fallen) = (f64::NEG_INFINITY, 0.0);
            for (log, waypoint) in logs.iter_mut().zip(waypoints) {
                let value = *waypoint.ln_likelihood.get_or_init(|| likelihood.ln_roughly(&waypoint.theta, &mut []));
                // Off the mode the likelihood may be recovering from a very low start, which is no sign of a heavy tail.
                fallen += (value - previous).min(0.0);
                previous = value;
                let counted = if route.verdict == Tail::Growing { fallen } else { value };
                let breadth =
                    |along: usize| *waypoint.ln_breadth.get_or_init(|| ln_breadth(&self.joint, &waypoint.z, along));
                *log =
                    if value.abs() < 1e300 { *log + counted + along.map_or(0.0, breadth) } else { f64::NEG_INFINITY };
            }
            // A cone is too short to judge from a part of it.
            tail_of_logs(&logs).filter(|_| route.cone.is_none() || !logs.contains(&f64::NEG_INFINITY))
        };
        let plain = (0..if route.cone.is_some() { 1 } else { SCALES.len() })
            .find_map(|scale| Some((scale, tail(scale, None)?)));
        let is_heavy = |tail: Tail| tail >= route.verdict;
        // On a route that overflow has cut to a few units, a rise may be no more than the flank of the mode.
        let was_cut_short = || self.waypoints(route, 0).iter().take(4).any(|waypoint| tilt(&waypoint.theta).is_nan());
        match plain {
            Some((0, tail)) if is_heavy(tail) => Some(true),
            Some((_, tail)) if is_heavy(tail) => (!was_cut_short()).then_some(true),
            None if route.axis.is_some() && was_cut_short() => None,
            _ => Some(widening.and_then(|axis| tail(1, Some(axis))).is_some_and(is_heavy)),
        }
    }

    /// Whether the mean of exp(`tilt`) is finite, under a posterior that is proper. Where its density seems to grow all
    /// the same, the route is still climbing out of a region of no weight, and shows nothing.
    pub fn has_mean(&self, tilt: &dyn Fn(&[f64]) -> f64) -> Answer<bool> {
        let mut verdict = Ok(true);
        for route in &self.routes {
            match self.diverges(route, tilt) {
                Some(false) => {}
                _ if self.diverges(route, &|_| 0.0) == Some(true) => {}
                Some(true) => return Ok(false),
                None if route.verdict == Tail::Level => verdict = Err(undecided_tail()),
                None => {}
            }
        }
        verdict
    }

    /// If the posterior's mass is infinite, the parameter whose tail makes it so.
    pub fn unbounded(&self) -> Option<usize> {
        let route = self.routes.iter().find(|route| self.diverges(route, &|_| 0.0) == Some(true))?;
        Some(self.joint.stratum.space.axes[route.direction.iter().rposition(|step| *step != 0.0)?].index)
    }

    /// Parameters of positive density around the mode, near and far.
    pub fn bases(&self) -> impl Iterator<Item = Vec<f64>> {
        self.routes.iter().map(|route| self.joint.stratum.space.theta(&route.from))
    }
}
