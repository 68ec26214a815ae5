//! What the end of a climb turns out to be. Each verdict rests on a test of its own.

use super::Likelihood;
use super::spike::is_on_spike;
use crate::model::Space;
use crate::numeric::linear::Matrix;
use crate::numeric::optimise::{Maximum, Objective, is_on_plateau, maximise, maximise_within};
use crate::numeric::ridge::{self, Crest};
use crate::numeric::transform::Range;

/// Newton's method converges in fewer steps than this from the end of a climb that is near a maximum.
const POLISHING_STEPS: usize = 12;
/// How near an end of its range a parameter is put, as minus the log of the share that is left.
const DEPTHS: [f64; 3] = [14.0, 22.0, 30.0];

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

pub struct Examiner<'a> {
    pub objective: &'a Objective<'a>,
    pub likelihood: &'a Likelihood<'a>,
    pub space: &'a Space,
    /// The plainest start.
    pub origin: &'a [f64],
}

impl Examiner<'_> {
    fn interior(&self, found: Maximum) -> Option<Ending> {
        let holds = found.converged && !is_on_plateau(self.objective, &found);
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

    fn is_noisy(&self, point: &[f64]) -> bool {
        let at = |shift: f64| {
            (self.objective)(
                &point.iter().zip(1..).map(|(x, axis)| x + shift * f64::from(axis)).collect::<Vec<_>>(),
                &mut [],
            )
        };
        [1e-10, 3e-9].iter().any(|step| {
            Some((at(*step) + at(-step) - 2.0 * at(0.0)).abs()).is_some_and(|bend| bend > 1e-4 && bend.is_finite())
        })
    }

    pub fn examine(&self, point: &[f64], value: f64) -> Ending {
        let as_it_is = |verdict: Verdict| Ending { point: point.to_vec(), value, verdict };
        let polished = maximise_within(self.objective, point, POLISHING_STEPS);
        let further = (polished.point.clone(), polished.value);
        if let Some(ending) = self.interior(polished).or_else(|| self.boundary(&further.0, further.1)) {
            return ending;
        }
        if is_on_spike(self.likelihood, &self.space.theta(&further.0)) {
            return as_it_is(Verdict::Spike);
        }
        if self.is_noisy(point) {
            return as_it_is(Verdict::Noise);
        }
        let ridge =
            ridge::follow(self.objective, if further.1 > value + 0.01 { &further.0 } else { point }, self.origin);
        let ending = match ridge.crest {
            Crest::Falls => self.interior(maximise(self.objective, &ridge.point)),
            _ => None,
        };
        ending.or_else(|| self.boundary(&ridge.point, ridge.value)).unwrap_or_else(|| {
            let verdict = match ridge.crest {
                _ if is_on_spike(self.likelihood, &self.space.theta(&ridge.point)) => Verdict::Spike,
                Crest::Endless => Verdict::Endless(ridge.heading),
                Crest::OutOfReach => Verdict::OutOfReach(ridge.heading),
                Crest::Falls => Verdict::Failed,
            };
            Ending { point: ridge.point, value: ridge.value, verdict }
        })
    }
}
