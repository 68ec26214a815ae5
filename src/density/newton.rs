//! The maximum of a large regression with one peak, by Newton's method with a Hessian from one pass over the rows.

use nalgebra::DVector;

use super::Likelihood;
use super::blocks::Blocks;
use crate::model::{Space, Starts};
use crate::numeric::linear::{Matrix, cholesky};
use crate::numeric::optimise::Maximum;
use crate::numeric::transform::Range;

/// Below this many rows the general search costs little.
const LEAST_ROWS: usize = 1_000;
/// The first steps are taken on about so many rows.
const ROUGH_ROWS: usize = 3_000;
const MOST_STEPS: usize = 25;
/// Of the forward differences, relative to the parameter.
const STEP: f64 = 1e-7;

/// The log-likelihood, its gradient, and minus its Hessian, on the coordinates.
/// The Hessian leaves out the bend of the coordinates, which vanishes at the maximum.
fn derivatives(
    likelihood: &Likelihood,
    blocks: &Blocks,
    space: &Space,
    point: &DVector<f64>,
) -> (f64, DVector<f64>, Matrix) {
    let theta = space.theta(point.as_slice());
    let size =
        |index: usize| if likelihood.model.parameters[index].range == Range::REAL { 1.0 } else { theta[index].abs() };
    let steps: Vec<f64> = (0..theta.len())
        .map(|index| if likelihood.fixed[index].is_some() { 0.0 } else { STEP * size(index) })
        .collect();
    let (mut gradient, mut hessian) = (vec![0.0; theta.len()], Matrix::zeros(theta.len(), theta.len()));
    let value: f64 =
        blocks.0.iter().map(|block| block.add_derivatives(&theta, &mut gradient, Some((&mut hessian, &steps)))).sum();
    let mut pull_back = Matrix::zeros(point.len(), theta.len());
    for (index, column) in pull_back.as_mut_slice().chunks_mut(point.len()).enumerate() {
        let mut unit: Vec<f64> = (0..theta.len()).map(|other| f64::from(other == index)).collect();
        space.pull_back((point.as_slice(), &theta), &mut unit, column, false);
    }
    let curvature = &pull_back * hessian * pull_back.transpose();
    (value, pull_back * DVector::from_vec(gradient), (&curvature + curvature.transpose()) * -0.5)
}

/// Ends when a step is shorter than `accuracy` standard errors, and takes that step too.
fn climb(
    likelihood: &Likelihood,
    blocks: &Blocks,
    space: &Space,
    mut point: DVector<f64>,
    accuracy: f64,
) -> Option<Maximum> {
    for _ in 0..MOST_STEPS {
        let (value, gradient, curvature) = derivatives(likelihood, blocks, space, &point);
        let damped = |damping: f64| {
            Some((cholesky(&(&curvature + Matrix::from_diagonal(&curvature.diagonal().abs()) * damping))?, damping))
        };
        let (factor, damping) = [0.0, 0.1, 1.0, 10.0, 100.0].into_iter().find_map(damped)?;
        let step = factor.solve(&gradient);
        let gain = 0.5 * step.dot(&gradient);
        // On a ridge with no end the gain fades, but the steps stay long.
        if damping == 0.0 && 2.0 * gain < accuracy * accuracy && step.amax() < accuracy {
            return Some(Maximum {
                point: (point + step).data.into(),
                value: value + gain,
                curvature,
                converged: true,
            });
        }
        let helps =
            |tried: &DVector<f64>| gain < 0.1 || blocks.ln_likelihood(&space.theta(tried.as_slice()), &mut []) > value;
        point = (0..20).map(|cuts| &point + &step * (0.5_f64.powi(cuts) / step.amax().max(1.0))).find(helps)?;
    }
    None
}

/// `None` if the model is of another kind, or in any doubt, which leaves it to the general search.
pub fn maximum(likelihood: &Likelihood, space: &Space, near: Option<&[f64]>) -> Option<Maximum> {
    let (model, sample) = (likelihood.model, likelihood.sample);
    let is_plain = model.allows_shortcuts
        && model.support.single_peak
        && model.is_simple()
        && !model.covariates.is_empty()
        && sample.rows() >= LEAST_ROWS;
    let blocks = is_plain
        .then(|| likelihood.blocks())
        .filter(|blocks| blocks.0.iter().all(|block| !block.term.predictors.is_empty()))?;
    let intercept_is_free =
        model.parameters.predictors.iter().all(|predictor| likelihood.fixed[predictor.intercept].is_none());
    let mut start = DVector::from_vec(
        near.map(|theta| space.point(theta))
            .or_else(|| Starts::new(model, space, sample).next())
            .filter(|_| intercept_is_free)?,
    );
    if near.is_none() && blocks.rows() > 4 * ROUGH_ROWS {
        let rough = climb(likelihood, &blocks.thinned(blocks.rows() / ROUGH_ROWS), space, start.clone(), 0.3);
        start = rough.map_or(start, |rough| rough.point.into());
    }
    climb(likelihood, blocks, space, start, 2e-3)
}
