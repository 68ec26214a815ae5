//! Evidence on whether a function has a maximum along a ridge, from following that ridge.

use super::optimise::{Objective, curvature_at, maximise_within};
use super::quasi_newton::{climb, restricted};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Course {
    /// It levels off, or rises, without ever falling.
    Endless,
    /// It is still rising where the arithmetic gives out.
    OutOfReach,
    /// It falls on both sides of the point.
    Falls,
}

pub struct Ridge {
    pub course: Course,
    /// The highest point that was reached.
    pub point: Vec<f64>,
    pub value: f64,
    /// The change in each variable over the last stretch.
    pub heading: Vec<f64>,
}

/// A change in the function below this is no change.
const LEVEL: f64 = 1e-7;
/// A ridge must stay level over at least this distance, and is followed for at most so many strides.
const LEAST_TRAVEL: f64 = 4.0;
const MOST_STRIDES: usize = 60;

/// Whether rounding errors here are larger than the changes that a ridge is judged by.
pub fn is_noisy(f: &Objective, point: &[f64]) -> bool {
    let at = |shift: f64| {
        f(&point.iter().zip(1..).map(|(x, axis)| x + shift * f64::from(axis).sqrt()).collect::<Vec<_>>(), &mut [])
    };
    let (here, bend) = (at(0.0), |step: f64| at(step) + at(-step));
    [3e-12, 2e-11, 1e-10].iter().any(|step| {
        Some((bend(*step) - 2.0 * here).abs()).is_some_and(|bend| bend > 1e-6 + 1e-12 * here.abs() && bend.is_finite())
    })
}

/// Maximises over all variables but some. Also says whether that converged.
pub fn across(f: &Objective, point: &[f64], held: &[usize]) -> (Vec<f64>, f64, bool) {
    let free: Vec<usize> = (0..point.len()).filter(|axis| !held.contains(axis)).collect();
    let part = restricted(f, point, &free);
    let near = climb(&part, &free.iter().map(|axis| point[*axis]).collect::<Vec<_>>(), None, 1e-9);
    let found = maximise_within(&part, &near.point, 8);
    let mut whole = point.to_vec();
    free.iter().zip(&found.point).for_each(|(axis, value)| whole[*axis] = *value);
    (whole, found.value, found.converged)
}

fn walk(f: &Objective, start: &[f64], axis: usize, mut heading: Vec<f64>) -> Ridge {
    let (mut point, mut value, _) = across(f, start, &[axis]);
    let (mut stride, mut travelled, mut gain) = (1.0, 0.0, f64::INFINITY);
    let mut course = Course::OutOfReach;
    for _ in 0..MOST_STRIDES {
        let ahead: Vec<f64> = point.iter().zip(&heading).map(|(x, slope)| x + stride * slope).collect();
        let (next, height, _) = across(f, &ahead, &[axis]);
        let height = if is_noisy(f, &next) { f64::NAN } else { height };
        if height < value - LEVEL - 1e-12 * value.abs() || height.is_nan() {
            // A stride may have left the ridge, or the range of floats.
            if stride > 0.5 {
                stride *= 0.25;
                continue;
            }
            course = match () {
                () if travelled >= LEAST_TRAVEL && gain < 100.0 * LEVEL => Course::Endless,
                () if !height.is_finite() => Course::OutOfReach,
                () => Course::Falls,
            };
            break;
        }
        heading = next.iter().zip(&point).map(|(next, x)| (next - x) / stride).collect();
        let slope = (height - value) / stride.min(1.0);
        // A rise that does not slacken over a long way has no bound.
        let is_steady = travelled > 10.0 * LEAST_TRAVEL && slope > gain && slope > 1.0;
        (point, value, gain) = (next, height, slope);
        travelled += stride;
        if is_steady || (travelled >= LEAST_TRAVEL && gain < LEVEL) {
            course = Course::Endless;
            break;
        }
        stride *= 1.6;
    }
    Ridge { course, point, value, heading }
}

/// Follows the flattest direction at a point, first away from `origin`.
pub fn follow(f: &Objective, point: &[f64], origin: &[f64]) -> Ridge {
    let moved: Vec<f64> = point.iter().zip(origin).map(|(x, origin)| x - origin).collect();
    let curvature = Some(curvature_at(f, point)).filter(|curvature| curvature.iter().all(|cell| cell.is_finite()));
    let flattest = curvature
        .and_then(|curvature| curvature.try_symmetric_eigen(1e-15, 1000))
        .map(|eigen| eigen.eigenvectors.column(eigen.eigenvalues.imin()).iter().copied().collect::<Vec<f64>>());
    let direction = flattest.unwrap_or_else(|| moved.iter().map(|part| part + 1e-9).collect());
    let axis = (0..point.len()).max_by(|a, b| direction[*a].abs().total_cmp(&direction[*b].abs())).unwrap_or(0);
    let heading =
        |sign: f64| direction.iter().map(|part| sign * moved[axis].signum() * part / direction[axis]).collect();
    let outwards = walk(f, point, axis, heading(1.0));
    if outwards.course == Course::Endless {
        return outwards;
    }
    let inwards = walk(f, point, axis, heading(-1.0));
    if inwards.value > outwards.value + LEVEL
        || inwards.course == Course::Endless && inwards.value > outwards.value - LEVEL
    {
        inwards
    } else {
        outwards
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::optimise::numerical_gradient;

    fn course(f: impl Fn(&[f64]) -> f64, start: &[f64]) -> Course {
        let objective = |point: &[f64], gradient: &mut [f64]| {
            numerical_gradient(&f, point, 1e-6, gradient);
            f(point)
        };
        follow(&objective, start, &[0.0, 0.0]).course
    }

    #[test]
    fn only_a_ridge_that_never_falls_is_endless() {
        assert_eq!(course(|p| -(p[0] - p[1]).powi(2) - (-p[0]).exp(), &[2.0, 1.0]), Course::Endless);
        assert_eq!(course(|p| p[0] - p[1] * p[1], &[1.0, 1.0]), Course::Endless);
        assert_eq!(course(|p| -(p[0] + p[1]).powi(2), &[0.3, 1.0]), Course::Endless);
        assert_eq!(course(|p| -(p[0] - p[1]).powi(2) - 1e-4 * (p[0] - 30.0).powi(2), &[2.0, 1.0]), Course::Falls);
        assert_eq!(
            course(|p| if p[0] > 9.0 { f64::NEG_INFINITY } else { p[0] - p[1] * p[1] }, &[2.0, 1.0]),
            Course::OutOfReach
        );
    }
}
