//! What the end of a climb turns out to be. Each verdict rests on a test of its own.

use life::model::Space;
use numeric::linear::Matrix;
use numeric::optimise::{Maximum, Objective, is_on_plateau, maximise_within};
use numeric::ridge::{
    Course, {self},
};
use numeric::transform::Range;

use super::Likelihood;
use super::spike::is_on_spike;

/// Newton's method converges in fewer steps than this from the end of a climb that is near a maximum.
const POLISHING_STEPS: usize = 12;
/// How near an end of its range a parameter is put, as minus the log of the share that is left.
const DEPTHS: [f64; 3] = [14.0, 22.0, 30.0];

/// This far from the plainest start, on the log scale, rounding is likelier than a true maximum to stop a climb.
const FAR: f64 = 15.0;

#[derive(Debug, Clone)]
pub enum Verdict {
    /// With minus the Hessian.
    Interior(Matrix),
    /// A finite maximum with these axes at an end of their ranges, each with the sign of that end.
    Boundary(Vec<(usize, f64)>),
    /// The criterion never falls along this heading.
    Endless(Vec<f64>),
    /// It is still rising along this heading where the arithmetic gives out.
    OutOfReach(Vec<f64>),
    Spike,
    /// Rounding errors are as large as the differences that matter.
    Noise,
    Failed,
}

#[derive(Debug, Clone)]
pub struct Ending {
    pub point: Vec<f64>,
    pub value: f64,
    pub verdict: Verdict,
}

pub struct EndingTests<'a> {
    pub objective: &'a Objective<'a>,
    pub likelihood: &'a Likelihood<'a>,
    pub space: &'a Space,
    /// The plainest start.
    pub origin: &'a [f64],
}

impl EndingTests<'_> {
    fn is_far(&self, point: &[f64]) -> bool {
        point.iter().zip(self.origin).any(|(x, origin)| (x - origin).abs() > FAR)
    }

    fn interior(&self, found: Maximum) -> Option<Ending> {
        let holds = found.converged
            && !is_on_plateau(self.objective, &found)
            && !(self.is_far(&found.point) && ridge::is_noisy(self.objective, &found.point));
        holds.then_some(Ending { point: found.point, value: found.value, verdict: Verdict::Interior(found.curvature) })
    }

    fn at_depth(&self, point: &[f64], ends: &[(usize, f64)], depth: f64) -> Vec<f64> {
        let mut point = point.to_vec();
        for &(axis, sign) in ends {
            let Range { low, high } = self.space.axes[axis].range;
            point[axis] = sign * depth + if (high - low).is_finite() { 0.0 } else { self.origin[axis] };
        }
        point
    }

    /// The finite ends that a point can be moved to at no loss.
    fn ends_in_reach(&self, point: &[f64], value: f64) -> Vec<(usize, f64)> {
        let mut ends = Vec::new();
        for (number, axis) in self.space.axes.iter().enumerate() {
            let sign = (point[number] - self.origin[number]).signum();
            if (if sign < 0.0 { axis.range.low } else { axis.range.high }).is_finite() {
                ends.push((number, sign));
                let holds =
                    |depth: &f64| (self.objective)(&self.at_depth(point, &ends, *depth), &mut []) > value - 0.01;
                if !DEPTHS[1..].iter().any(holds) {
                    ends.pop();
                }
            }
        }
        ends
    }

    /// The others are maximised ever nearer the ends. At a finite maximum both they and the value settle.
    fn boundary(&self, point: &[f64], value: f64) -> Option<Ending> {
        let ends = Some(self.ends_in_reach(point, value)).filter(|ends| !ends.is_empty())?;
        let held: Vec<usize> = ends.iter().map(|end| end.0).collect();
        let [first, second, (point, last, converged)] =
            DEPTHS.map(|depth| ridge::across(self.objective, &self.at_depth(point, &ends, depth), &held));
        let is_at_data = held.iter().any(|axis| self.likelihood.model.edge(self.space.axes[*axis].index).is_some());
        let keeps_rising = last - second.1 > 0.1 * (second.1 - first.1).abs() + 1e-5;
        if keeps_rising && is_at_data {
            return Some(Ending { point, value: last, verdict: Verdict::Spike });
        }
        let settles = (0..point.len()).all(|axis| held.contains(&axis) || (point[axis] - second.0[axis]).abs() < 1e-3);
        let is_highest = last > value.max(first.1) - 1e-6;
        (converged && settles && is_highest && !keeps_rising).then_some(Ending {
            point,
            value: last,
            verdict: Verdict::Boundary(ends),
        })
    }

    /// A climb may end where rounding errors have lifted it. This goes back along its ridge until they are small.
    fn out_of_the_noise(&self, point: &[f64]) -> Option<(Vec<f64>, f64)> {
        let distance = |axis: &usize| (point[*axis] - self.origin[*axis]).abs();
        let furthest = (0..point.len()).max_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        [0.6, 0.4, 0.25, 0.1].into_iter().find_map(|share| {
            let nearer: Vec<f64> =
                point.iter().zip(self.origin).map(|(x, origin)| origin + share * (x - origin)).collect();
            let (nearer, value, _) = ridge::across(self.objective, &nearer, &[furthest]);
            (value.is_finite() && !ridge::is_noisy(self.objective, &nearer)).then_some((nearer, value))
        })
    }

    pub fn examine(&self, point: &[f64], value: f64) -> Ending {
        if super::spike::is_spurious(self.likelihood, &self.space.theta(point)) {
            return Ending { point: point.to_vec(), value, verdict: Verdict::Spike };
        }
        let is_near_data =
            || self.likelihood.model.support.has_spike || is_on_spike(self.likelihood, &self.space.theta(point));
        if !ridge::is_noisy(self.objective, point) || is_near_data() {
            return self.examine_smooth(point, value);
        }
        match self.out_of_the_noise(point) {
            Some((point, value)) => self.examine_smooth(&point, value),
            None => Ending { point: point.to_vec(), value, verdict: Verdict::Noise },
        }
    }

    /// Beside a finite end of a threshold's range its coordinate is flat, and a climb can stall where no ridge is.
    fn is_stuck_at_an_end(&self, verdict: &Verdict) -> bool {
        let Verdict::OutOfReach(heading) = verdict else { return false };
        let mut moving = self.space.axes.iter().zip(heading).filter(|(_, slope)| **slope != 0.0).peekable();
        moving.peek().is_some()
            && moving.all(|(axis, slope)| {
                let end = if *slope < 0.0 { axis.range.low } else { axis.range.high };
                end.is_finite() && self.likelihood.model.edge(axis.index).is_some()
            })
    }

    fn examine_smooth(&self, point: &[f64], value: f64) -> Ending {
        let as_it_is = |verdict: Verdict| Ending { point: point.to_vec(), value, verdict };
        let polished = maximise_within(self.objective, point, POLISHING_STEPS);
        let further = (polished.point.clone(), polished.value);
        if let Some(ending) = self.interior(polished).or_else(|| self.boundary(&further.0, further.1)) {
            return ending;
        }
        if is_on_spike(self.likelihood, &self.space.theta(&further.0)) {
            return as_it_is(Verdict::Spike);
        }
        let has_gained = further.1 > value + 0.01 && !ridge::is_noisy(self.objective, &further.0);
        let ridge = ridge::follow(self.objective, if has_gained { &further.0 } else { point }, self.origin);
        let ending = (ridge.course != Course::Endless)
            .then(|| self.interior(maximise_within(self.objective, &ridge.point, 5 * POLISHING_STEPS)))
            .flatten();
        ending.or_else(|| self.boundary(&ridge.point, ridge.value)).unwrap_or_else(|| {
            let verdict = match ridge.course {
                _ if is_on_spike(self.likelihood, &self.space.theta(&ridge.point)) => Verdict::Spike,
                Course::Endless => Verdict::Endless(ridge.heading),
                Course::Falls if !self.is_far(&ridge.point) => Verdict::Failed,
                _ => Verdict::OutOfReach(
                    ridge
                        .point
                        .iter()
                        .zip(self.origin)
                        .map(|(x, origin)| if (x - origin).abs() > 3.0 { x - origin } else { 0.0 })
                        .collect(),
                ),
            };
            let verdict = if self.is_stuck_at_an_end(&verdict) { Verdict::Failed } else { verdict };
            Ending { point: ridge.point, value: ridge.value, verdict }
        })
    }
}
