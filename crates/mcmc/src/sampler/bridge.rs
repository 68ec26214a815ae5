//! The normalising constant of a target from its draws, by bridge sampling (Meng and Wong, 1996).

use numeric::special::logistic;
use numeric::{mean, roots};

use super::diagnostics::mcse_mean;
use super::stream::Stream;
use super::target::{Ellipsoid, Student};

/// The log of the integral of e^`log_density`, and its Monte Carlo standard error. `points` holds draws from that
/// density one after another. The first half shapes the proposal, and the second half enters the estimate.
pub fn ln_constant(
    log_density: impl Fn(&[f64]) -> f64,
    points: &[f64],
    dimension: usize,
    stream: &mut Stream,
) -> Option<(f64, f64)> {
    let half = points.len() / dimension / 2;
    if half < 10 {
        return None;
    }
    let (shaping, estimating) = points.split_at(half * dimension);
    let proposal = Student::new(Ellipsoid::of_sample(shaping, &vec![1.0 / half as f64; half], 1.0)?);
    let ratio = |point: &[f64], ln_proposal: f64| (log_density(point) - ln_proposal).max(f64::NEG_INFINITY);
    let drawn: Vec<f64> =
        estimating.chunks(dimension).take(half).map(|point| ratio(point, proposal.log_density(point))).collect();
    let mut point = vec![0.0; dimension];
    let mut propose = || {
        let ln_proposal = proposal.draw(stream, &mut point);
        ratio(&point, ln_proposal)
    };
    let proposed: Vec<f64> = (0..half).map(|_| propose()).collect();
    let shares = |ratios: &[f64], ln_constant: f64, sign: f64| -> Vec<f64> {
        ratios.iter().map(|ratio| logistic(sign * (ratio - ln_constant))).collect()
    };
    let imbalance =
        |ln_constant: f64| mean(&shares(&drawn, ln_constant, -1.0)) - mean(&shares(&proposed, ln_constant, 1.0));
    let ln_constant = roots::rising_root(imbalance, *drawn.iter().find(|ratio| ratio.is_finite())?, 1.0, 1e-9)?;
    // Frühwirth-Schnatter's (2004) relative error of each of the two means.
    let relative_error = |values: Vec<f64>| Some(mcse_mean(&values, 1)? / mean(&values));
    let errors =
        (relative_error(shares(&drawn, ln_constant, -1.0))?, relative_error(shares(&proposed, ln_constant, 1.0))?);
    ln_constant.is_finite().then_some((ln_constant, errors.0.hypot(errors.1)))
}
