//! The search for the highest maximum of any objective, with no starting values from the user.

use crate::model::Space;
use crate::numeric::linear::zeros;
use crate::numeric::optimise::{Maximum, Objective, Termination, maximise};

/// Past this many rows each climb is costly and the objective has one peak, so only the best start is followed.
const ONE_CLIMB_FROM: usize = 5_000;

/// A function of the parameters that an estimator maximises, such as the log-likelihood.
pub trait Criterion {
    /// Fills the gradient unless that slice is empty. Minus infinity wherever it is not a number.
    fn ln(&self, theta: &[f64], gradient: &mut [f64]) -> f64;

    /// Whether [`Criterion::ln_roughly`] is much cheaper.
    fn has_rough_form(&self) -> bool {
        false
    }

    /// An unchecked approximation, to find where a search should start.
    fn ln_roughly(&self, theta: &[f64], gradient: &mut [f64]) -> f64 {
        self.ln(theta, gradient)
    }
}

/// A function of the parameters, on a space's coordinates.
pub fn on_space(space: &Space, f: impl Fn(&[f64], &mut [f64]) -> f64) -> impl Fn(&[f64], &mut [f64]) -> f64 {
    move |z, gradient| {
        let mut theta = zeros(space.template.len());
        space.place_with(z, &mut theta, |_, _| {});
        let mut in_theta = zeros(if gradient.is_empty() { 0 } else { theta.len() });
        let value = f(&theta, &mut in_theta);
        if !gradient.is_empty() {
            space.pull_back(z, &mut in_theta, gradient);
        }
        value
    }
}

/// Searches from the best of the starts. The results are in order, highest first.
pub fn climb_from_best(
    full: &Objective,
    rough: Option<&Objective>,
    starts: Vec<Vec<f64>>,
    rows: usize,
) -> Vec<Maximum> {
    let converged = |found: &Maximum| found.termination == Termination::Converged;
    let first_guess = rough.and_then(|rough| climb(rough, starts.clone(), rows).into_iter().next()).filter(converged);
    let refined = first_guess.map(|guess| maximise(full, &guess.point)).filter(converged);
    refined.map_or_else(|| climb(full, starts, rows), |found| vec![found])
}

fn climb(f: &Objective, starts: Vec<Vec<f64>>, rows: usize) -> Vec<Maximum> {
    let dimension = starts[0].len();
    let mut scored: Vec<(f64, Vec<f64>)> = starts.into_iter().map(|start| (f(&start, &mut []), start)).collect();
    scored.retain(|(value, _)| value.is_finite());
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let tries = if rows > ONE_CLIMB_FROM { 1 } else { (2 * dimension).clamp(2, 8) };
    let mut found: Vec<Maximum> = scored.iter().take(tries).map(|(_, start)| maximise(f, start)).collect();
    found.sort_by(|a, b| b.value.total_cmp(&a.value));
    found
}
