//! Newton's method, which finds a maximum of a smooth function to full accuracy and shows that it is one.

use super::linear::{Matrix, cholesky, inverse, solve};

/// Returns the value at a point, and fills the gradient unless that slice is empty.
pub type Objective<'a> = dyn Fn(&[f64], &mut [f64]) -> f64 + 'a;

#[derive(Debug, Clone)]
pub struct Maximum {
    pub point: Vec<f64>,
    pub value: f64,
    /// Minus the Hessian.
    pub curvature: Matrix,
    /// Whether it is a maximum. If not, there may still be one.
    pub converged: bool,
}

const MAX_ITERATIONS: usize = 400;
/// A standard error above this, on a log scale, means that the function is level to rounding error.
const LEVEL: f64 = 1e4;

/// Minus the Hessian, by central differences of the gradient. `steps` follows the scale of each variable.
fn curvature(f: &Objective, point: &[f64], gradient: &[f64], steps: &mut [f64]) -> Matrix {
    let size = point.len();
    let mut moved = point.to_vec();
    let mut rows = Matrix::zeros(size, size);
    let (mut above, mut below) = (vec![0.0; size], vec![0.0; size]);
    for row in 0..size {
        let mut side = |sign: f64, slopes: &mut [f64]| {
            moved[row] = point[row] + sign * steps[row];
            let inside = f(&moved, slopes).is_finite();
            if !inside {
                slopes.copy_from_slice(gradient);
            }
            if inside { moved[row] } else { point[row] }
        };
        let span = side(1.0, &mut above) - side(-1.0, &mut below);
        moved[row] = point[row];
        (0..size).for_each(|column| rows[(row, column)] = (below[column] - above[column]) / span);
        let deviation = rows[(row, row)].abs().powf(-0.5).min(1.0);
        steps[row] = (1e-4 * deviation).max(1e-13 * point[row].abs());
    }
    (&rows + rows.transpose()) * 0.5
}

/// Minus the Hessian at a point. A first pass finds the scale of each variable.
pub fn curvature_at(f: &Objective, point: &[f64]) -> Matrix {
    let (mut gradient, mut steps) = (vec![0.0; point.len()], vec![1e-6; point.len()]);
    f(point, &mut gradient);
    curvature(f, point, &gradient, &mut steps);
    curvature(f, point, &gradient, &mut steps)
}

/// Newton's step, damped towards the gradient until it points uphill, and whether it needed no damping.
fn ascent(curvature: &Matrix, gradient: &[f64]) -> Option<(Vec<f64>, bool)> {
    std::iter::once(0.0).chain((-10..12).map(|power| 10_f64.powi(power))).find_map(|damping| {
        let mut damped = curvature.clone();
        damped.set_diagonal(&curvature.map_diagonal(|cell| cell + damping * cell.abs().max(1e-8)));
        cholesky(&damped).map(|factor| (solve(&factor, gradient), damping == 0.0))
    })
}

fn longest(step: &[f64]) -> f64 {
    step.iter().fold(0.0, |longest, part| part.abs().max(longest))
}

/// Newton's method with a line search.
///
/// Convergence needs a short step as well as a small gain: on a ridge that rises to a limit the gain vanishes, but
/// the steps stay long.
pub fn maximise(f: &Objective, start: &[f64]) -> Maximum {
    maximise_within(f, start, MAX_ITERATIONS)
}

pub fn maximise_within(f: &Objective, start: &[f64], iterations: usize) -> Maximum {
    let mut point = start.to_vec();
    let mut gradient = vec![0.0; point.len()];
    let mut value = f(&point, &mut gradient);
    let mut steps = vec![1e-6; point.len()];
    let mut curved = Matrix::identity(point.len(), point.len());
    let (mut reach, mut level_steps, mut converged) = (2.0, 0, point.is_empty() && value.is_finite());
    for _ in 0..iterations {
        if converged || !value.is_finite() || level_steps >= 6 || longest(&point) > 700.0_f64.max(2.0 * longest(start))
        {
            break;
        }
        curved = curvature(f, &point, &gradient, &mut steps);
        let Some((step, undamped)) = ascent(&curved, &gradient) else { break };
        let promised: f64 = step.iter().zip(&gradient).map(|(step, slope)| step * slope).sum();
        let noise = 1e-13 * (1.0 + value.abs());
        let at = |share: f64| point.iter().zip(&step).map(|(x, step)| x + share * step).collect::<Vec<_>>();
        converged = undamped && longest(&step) < 1e-6 && promised < 1e-10_f64.max(noise);
        let first = (reach / longest(&step)).min(1.0);
        let better = |share: &f64| f(&at(*share), &mut []) >= value + 1e-4 * share * promised - noise;
        let Some(share) = (0..30).map(|cuts| first * 0.4_f64.powi(cuts)).find(better) else {
            level_steps = if promised < 1e-6 { 6 } else { 0 };
            break;
        };
        reach = if share == first { (reach * 1.5).min(30.0) } else { 2.0 };
        point = at(share);
        let gain = f(&point, &mut gradient) - value;
        value += gain;
        let level = gain < 1e-10_f64.max(10.0 * noise) && share * promised < 1e-6;
        level_steps = if level { level_steps + 1 } else { 0 };
    }
    let determined =
        inverse(&curved).is_some_and(|spread| spread.diagonal().iter().all(|variance| *variance < LEVEL * LEVEL));
    // Rounding in the gradient can keep the steps from shrinking further, although the maximum is pinned down.
    let pinned = level_steps >= 6 && ascent(&curved, &gradient).is_some_and(|(step, _)| longest(&step) < 1e-4);
    Maximum { point, value, curvature: curved, converged: (converged || pinned) && determined }
}

/// Whether a barely determined maximum is only a point on a ridge that has levelled off to within rounding: a search
/// from further along then ends as high, but elsewhere.
pub fn is_on_plateau(f: &Objective, found: &Maximum) -> bool {
    let Some(spread) = inverse(&found.curvature) else { return false };
    let stays_away = |axis: usize, sign: f64| {
        let along = |(row, x): (usize, &f64)| x + sign * spread[(row, axis)] / spread[(axis, axis)];
        let other = maximise(f, &found.point.iter().enumerate().map(along).collect::<Vec<_>>());
        other.value > found.value - 1e-12 * (1.0 + found.value.abs())
            && (other.point[axis] - found.point[axis]).abs() > 0.5
    };
    (0..spread.nrows()).any(|axis| spread[(axis, axis)] > 100.0 && (stays_away(axis, 1.0) || stays_away(axis, -1.0)))
}

/// Fills `gradient` with central differences of `f`, whose variables must be of order one.
pub fn numerical_gradient(f: impl Fn(&[f64]) -> f64, point: &[f64], step: f64, gradient: &mut [f64]) {
    let mut moved = point.to_vec();
    for (index, slope) in gradient.iter_mut().enumerate() {
        let mut at = |offset: f64| {
            moved[index] = point[index] + offset;
            f(&moved)
        };
        *slope = (at(step) - at(-step)) / (2.0 * step);
        moved[index] = point[index];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search(f: impl Fn(&[f64]) -> f64, start: &[f64]) -> Maximum {
        let objective = |point: &[f64], gradient: &mut [f64]| {
            numerical_gradient(&f, point, 1e-6, gradient);
            f(point)
        };
        maximise(&objective, start)
    }

    #[test]
    fn rosenbrocks_valley_is_climbed() {
        let found = search(|p| -100.0 * (p[1] - p[0] * p[0]).powi(2) - (1.0 - p[0]).powi(2), &[-1.2, 1.0]);
        assert!(found.converged);
        assert!(found.point.iter().all(|x| (x - 1.0).abs() < 1e-7));
    }

    #[test]
    fn ridges_and_unbounded_functions_do_not_converge() {
        assert!(!search(|p| -(p[0] - p[1]).powi(2) - (-p[0]).exp(), &[0.0, 1.0]).converged);
        assert!(!search(|p| p[0] - p[1] * p[1], &[0.0, 1.0]).converged);
        assert!(!search(|p| -(p[0] + p[1]).powi(2), &[0.3, 1.0]).converged);
    }
}
