//! Whether integrals over a posterior of several dimensions are finite, from its density far out along some routes.
//!
//! The routes follow each axis and each diagonal from the mode, and each axis from points off the mode, since a tail
//! may be too heavy only while another parameter is small or large. The family and the priors supply the tails,
//! through log densities that stay accurate out there.

use std::sync::OnceLock;

use super::Likelihood;
use super::joint::Joint;
use crate::data::Sample;
use crate::numeric::roots::rising_root_within;
use crate::numeric::tail::{DISTANCES, Tail, classify};
use crate::sampler::target::Target;

const OFF_CENTRE: [f64; 6] = [-3.0, 3.0, -12.0, 12.0, -40.0, 40.0];
/// Where overflow cuts a route short, it is followed again at these smaller scales.
const SCALES: [f64; 3] = [1.0, 1.0 / 16.0, 1.0 / 256.0];

const COARSE_ROWS: usize = 500;

struct Stop {
    z: Vec<f64>,
    theta: Vec<f64>,
    ln_prior: f64,
    ln_likelihood: OnceLock<f64>,
    ln_breadth: OnceLock<f64>,
}

struct Route {
    from: Vec<f64>,
    direction: Vec<f64>,
    /// The axis that it follows from the mode, if it does.
    axis: Option<usize>,
    /// Off the mode a tail may fall too slowly to tell from a level one, so only growth counts.
    verdict: Tail,
    stops: [OnceLock<Vec<Stop>>; SCALES.len()],
}

pub struct Probes<'a> {
    joint: Joint<'a>,
    routes: Vec<Route>,
    /// Stands in for a sample of many rows.
    coarse: OnceLock<Sample>,
}

/// The log of the volume around a point, across every axis but one: the product of the distances over which the
/// density stays within a factor e of its value there.
fn ln_breadth(density: &dyn Fn(&[f64]) -> f64, z: &[f64], along: usize) -> f64 {
    let here = density(z);
    let reach = |axis: usize, sign: f64| {
        let fall = |ln_distance: f64| {
            let mut moved = z.to_vec();
            moved[axis] += sign * ln_distance.exp();
            here - 1.0 - density(&moved)
        };
        rising_root_within(fall, 0.0, 1.0, 60.0, 1e-10).filter(|found| found.is_finite()).map_or(1.0, f64::exp)
    };
    (0..z.len()).filter(|axis| *axis != along).map(|axis| (reach(axis, -1.0) + reach(axis, 1.0)).ln()).sum()
}

/// The tail of a sequence of logs at doubling distances, from the last four that are finite. `None` if there are fewer.
fn judge(logs: &[f64]) -> Option<Tail> {
    match logs[..logs.iter().take_while(|log| **log > f64::NEG_INFINITY).count()] {
        [.., f64::INFINITY] => Some(Tail::Growing),
        [.., a, b, c, d] => Some(classify([b - a, c - b, d - c], d.abs())),
        _ => None,
    }
}

/// Whether a target has infinite mass along one of its own axes.
pub fn axis_without_end(target: &dyn Target, centre: &[f64]) -> Option<usize> {
    (0..centre.len()).find(|&axis| {
        [-1.0, 1.0].iter().any(|sign| {
            let at = |distance: f64| {
                let mut z = centre.to_vec();
                z[axis] += sign * distance / 16.0;
                target.log_density(&z, &mut [])
            };
            judge(&DISTANCES.map(at)).is_some_and(|tail| tail != Tail::Integrable)
        })
    })
}

impl<'a> Probes<'a> {
    pub fn new(joint: Joint<'a>, centre: &[f64]) -> Self {
        let (axes, model) = (&joint.stratum.space.axes, joint.likelihood.model);
        let own = (0..axes.len()).filter(|axis| {
            model.regression.as_ref().is_none_or(|regression| axes[*axis].index <= regression.intercept)
        });
        let own: Vec<usize> = own.take(4).collect();
        let mut routes = Vec::new();
        let mut add = |offsets: &[(usize, f64)], steps: &[(usize, f64)]| {
            let (mut from, mut direction) = (centre.to_vec(), vec![0.0; centre.len()]);
            offsets.iter().for_each(|(axis, offset)| from[*axis] += offset);
            steps.iter().for_each(|(axis, step)| direction[*axis] = *step);
            let (axis, verdict) = if offsets.is_empty() {
                ((steps.len() == 1).then_some(steps[0].0), Tail::Level)
            } else {
                (None, Tail::Growing)
            };
            routes.push(Route { from, direction, axis, verdict, stops: Default::default() });
        };
        for (axis, sign) in (0..axes.len()).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
            add(&[], &[(axis, sign)]);
            for &other in own.iter().filter(|other| **other != axis) {
                OFF_CENTRE.iter().for_each(|offset| add(&[(other, *offset)], &[(axis, sign)]));
                if other > axis {
                    [-1.0, 1.0].iter().for_each(|other_sign| add(&[], &[(axis, sign), (other, *other_sign)]));
                }
            }
        }
        Self { joint, routes, coarse: OnceLock::new() }
    }

    fn stops<'r>(&self, route: &'r Route, scale: usize) -> &'r [Stop] {
        route.stops[scale].get_or_init(|| {
            let stop = |distance: &f64| {
                let z: Vec<f64> = route
                    .from
                    .iter()
                    .zip(&route.direction)
                    .map(|(from, step)| from + step * distance * SCALES[scale])
                    .collect();
                let mut theta = self.joint.stratum.space.template.clone();
                let ln_prior = self.joint.ln_prior(&z, &mut theta, &mut []);
                Stop { z, theta, ln_prior, ln_likelihood: OnceLock::new(), ln_breadth: OnceLock::new() }
            };
            DISTANCES.iter().map(stop).take_while(|stop| stop.ln_prior.is_finite()).collect()
        })
    }

    fn ln_likelihood(&self, theta: &[f64]) -> f64 {
        let Likelihood { model, sample, .. } = *self.joint.likelihood;
        if sample.points.len() <= 4 * COARSE_ROWS {
            return self.joint.likelihood.ln(theta, &mut []);
        }
        let known: Vec<Option<f64>> = theta.iter().copied().map(Some).collect();
        Likelihood::new(model, self.coarse.get_or_init(|| sample.coarsened(sample.points.len() / COARSE_ROWS)), &known)
            .ln(theta, &mut [])
    }

    fn diverges(&self, route: &Route, tilt: &dyn Fn(&[f64]) -> f64) -> bool {
        let likelihood = self.joint.likelihood;
        let proper = self.joint.stratum.priors.iter().all(crate::prior::Prior::is_proper);
        // Under an improper prior a ridge may widen as it falls, which only the nearer stops can measure.
        let widening = route.axis.filter(|_| !proper && likelihood.sample.rows() <= 2000);
        let tail = |scale: usize, along: Option<usize>| {
            let stops = self.stops(route, scale);
            let mut logs: Vec<f64> = stops.iter().map(|stop| stop.ln_prior + tilt(&stop.theta)).collect();
            // Many rows are costly and give a bounded likelihood, so the prior alone may settle it.
            if likelihood.sample.rows() > 1000
                && !logs.contains(&f64::INFINITY)
                && judge(&logs).is_none_or(|tail| tail == Tail::Integrable)
            {
                return judge(&logs);
            }
            let mut previous = f64::INFINITY;
            for (log, stop) in logs.iter_mut().zip(stops) {
                let mut value = *stop.ln_likelihood.get_or_init(|| self.ln_likelihood(&stop.theta));
                // Off the mode the likelihood may be recovering from a very low start, which is no sign of a heavy tail.
                value = if route.verdict == Tail::Growing { value.min(previous) } else { value };
                previous = value;
                let breadth = |along: usize| {
                    *stop.ln_breadth.get_or_init(|| ln_breadth(&|z| self.joint.log_density(z, &mut []), &stop.z, along))
                };
                *log = if value.abs() < 1e300 { *log + value + along.map_or(0.0, breadth) } else { f64::NEG_INFINITY };
            }
            judge(&logs)
        };
        let plain = (0..SCALES.len()).find_map(|scale| tail(scale, None));
        plain.is_some_and(|tail| tail >= route.verdict)
            || widening.and_then(|axis| tail(1, Some(axis))).is_some_and(|tail| tail >= route.verdict)
    }

    /// If the posterior mean of exp(`tilt`) is infinite, the parameter whose tail makes it so.
    pub fn unbounded(&self, tilt: &dyn Fn(&[f64]) -> f64) -> Option<usize> {
        let route = self.routes.iter().find(|route| self.diverges(route, tilt))?;
        Some(self.joint.stratum.space.axes[route.direction.iter().rposition(|step| *step != 0.0)?].index)
    }

    /// Parameters of positive density around the mode, near and far.
    pub fn bases(&self) -> impl Iterator<Item = Vec<f64>> {
        self.routes.iter().map(|route| self.joint.stratum.space.theta(&route.from))
    }
}
