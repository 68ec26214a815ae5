//! Climbing by the BFGS method, which needs one gradient for each step and can carry its metric to a like problem.

use super::kernels::dot_inline as dot;
use super::linear::{Matrix, copy_of, zeros};
use super::optimise::Objective;

#[derive(Debug, Clone)]
pub struct Climb {
    pub point: Vec<f64>,
    pub value: f64,
    /// An estimate of the inverse of minus the Hessian.
    pub metric: Matrix,
    /// Whether the gain that was left fell under the tolerance. That alone does not show a maximum.
    pub levelled: bool,
}

const MOST_STEPS: usize = 200;

/// The product of a symmetric matrix and a vector.
fn apply(metric: &Matrix, vector: &[f64], product: &mut [f64]) {
    product
        .iter_mut()
        .zip(metric.as_slice().chunks(vector.len()))
        .for_each(|(cell, column)| *cell = dot(column, vector));
}

/// Makes the metric map the fall in the gradient onto the step that caused it.
fn update(metric: &mut Matrix, step: &[f64], fall: &[f64]) {
    let mut mapped = zeros(step.len());
    apply(metric, fall, &mut mapped);
    let along = dot(step, fall).recip();
    let stretch = along * (1.0 + along * dot(fall, &mapped));
    for (j, column) in metric.as_mut_slice().chunks_mut(step.len()).enumerate() {
        for (i, cell) in column.iter_mut().enumerate() {
            *cell += stretch * step[i] * step[j] - along * (step[i] * mapped[j] + mapped[i] * step[j]);
        }
    }
}

/// Climbs until the gain that the metric promises is under `tolerance`.
pub fn climb(f: &Objective, start: &[f64], metric: Option<&Matrix>, tolerance: f64) -> Climb {
    let size = start.len();
    let (mut point, mut gradient) = (start.to_vec(), zeros(size));
    let mut value = f(&point, &mut gradient);
    let mut is_scaled = metric.is_some();
    let mut metric = metric.cloned().unwrap_or_else(|| Matrix::identity(size, size));
    let (mut trial, mut next, mut step) = (copy_of(start), zeros(size), zeros(size));
    let (mut reach, mut levelled) = (if is_scaled { 3.0 } else { 1.0_f64 }, size == 0);
    for _ in (0..MOST_STEPS).take_while(|_| size > 0) {
        apply(&metric, &gradient, &mut step);
        let (promised, noise) = (dot(&step, &gradient), 1e-14 * (1.0 + value.abs()));
        levelled = (0.0..tolerance.max(noise)).contains(&promised) && value.is_finite();
        if levelled || !(promised > 0.0 && (promised + value).is_finite()) {
            break;
        }
        let first = (reach / step.iter().fold(0.0, |longest: f64, part| longest.max(part.abs()))).min(1.0);
        let (mut share, mut reached) = (first, None);
        for _ in 0..25 {
            trial.iter_mut().zip(point.iter().zip(&step)).for_each(|(trial, (x, step))| *trial = x + share * step);
            let height = f(&trial, &mut next);
            if height >= value + 1e-4 * share * promised - noise && (height + dot(&next, &next)).is_finite() {
                reached = Some(height);
                break;
            }
            // The top of the parabola through what is known.
            let cut = 0.5 * share * promised / (value + share * promised - height);
            share *= if cut > 0.1 { cut.min(0.5) } else { 0.1 };
        }
        let Some(height) = reached else { break };
        reach = if share == first { (2.0 * reach).min(50.0) } else { (0.5 * reach).max(1.0) };
        step.iter_mut().for_each(|part| *part *= share);
        gradient.iter_mut().zip(&next).for_each(|(fall, next)| *fall -= next);
        let curvature = dot(&step, &gradient);
        if curvature > 1e-10 * share * promised {
            if !std::mem::replace(&mut is_scaled, true) {
                metric *= (10.0 * curvature / dot(&gradient, &gradient)).min(1.0);
            }
            update(&mut metric, &step, &gradient);
        } else if share == 1.0 {
            // The function curves upwards here, so longer steps are safe.
            metric *= 3.0;
        }
        point.copy_from_slice(&trial);
        gradient.copy_from_slice(&next);
        value = height;
    }
    Climb { point, value, metric, levelled }
}

/// The function of some of its variables, with the others held as they are in `whole`.
pub fn restricted<'a>(
    f: &'a Objective,
    whole: &'a [f64],
    free: &'a [usize],
) -> impl Fn(&[f64], &mut [f64]) -> f64 + 'a {
    move |part, gradient| {
        let (mut point, mut slopes) = (copy_of(whole), zeros(if gradient.is_empty() { 0 } else { whole.len() }));
        free.iter().zip(part).for_each(|(axis, value)| point[*axis] = *value);
        let value = f(&point, &mut slopes);
        gradient.iter_mut().zip(free).for_each(|(slope, axis)| *slope = slopes[*axis]);
        value
    }
}
