//! The modes of a user's density: the nearest to its start, and any others that climbs from far away reach.

use numeric::linear::Matrix;
use numeric::optimise::{Maximum, maximise};
use numeric::quasi_newton::climb;

use super::unconstrained::Unconstrained;
use crate::choice::{Density, weighed};
use crate::sampler::Stream;
use crate::sampler::adaptation::Mode;
use crate::sampler::target::{Ellipsoid, Target};
use crate::summary::existence::Effort;

/// Past this, each climb costs too much, and too few of the directions would be tried.
const MOST_DIMENSIONS: usize = 20;
/// Of the starts from the first mode, in its standard deviations along each axis.
const DISTANCES: [f64; 3] = [5.0, 20.0, 80.0];
/// A climb that ends within so many standard deviations of a known mode has found that mode.
const SAME_MODE: f64 = 2.0;
/// One that ends this far below the highest mode, in logs, has found nothing that matters.
const NEGLIGIBLE: f64 = 40.0;

/// The mirror image of the first mode, and then in each round a draw from the prior and points at each distance.
fn starts(density: &Unconstrained, first: &Maximum, rounds: usize) -> Vec<Vec<f64>> {
    let mirrored: Vec<f64> = density.parameters_at(&first.point).iter().map(|value| -value).collect();
    let (mut starts, mut stream) = (vec![density.point_of(&mirrored)], Stream::new(1));
    for _ in 0..rounds {
        let drawn = density.joint.draw_prior(&mut stream).filter(|theta| theta.len() == density.dimension());
        starts.extend(drawn.map(|theta| density.point_of(&theta)));
        for distance in DISTANCES {
            let step: Vec<f64> = first.point.iter().map(|_| distance * stream.normal()).collect();
            for sign in [-1.0, 1.0] {
                starts.push(first.point.iter().zip(&step).map(|(centre, step)| centre + sign * step).collect());
            }
        }
    }
    starts
}

fn is_near(mode: &Maximum, point: &[f64]) -> bool {
    Ellipsoid::around(mode).standardised(point).iter().map(|z| z * z).sum::<f64>() < SAME_MODE.powi(2)
}

/// The highest first.
pub fn modes(density: &Unconstrained, effort: Effort) -> Vec<Mode> {
    let objective = |point: &[f64], gradient: &mut [f64]| density.log_density(point, gradient);
    let origin = vec![0.0; density.dimension()];
    let first = (!density.has_no_peak).then(|| maximise(&objective, &origin));
    let Some(first) = first.filter(|first| first.converged || !density.is_far_towards_an_end(&first.point)) else {
        // A funnel has little mass where it is highest, so the chains are left to find their way from the start.
        let spread = Matrix::identity(origin.len(), origin.len());
        return vec![Mode { ellipsoid: Ellipsoid { centre: origin, spread }, share: 1.0 }];
    };
    let mut found = vec![first];
    if density.dimension() <= MOST_DIMENSIONS {
        for start in starts(density, &found[0], if effort == Effort::Full { 4 } else { 1 }) {
            if !objective(&start, &mut []).is_finite() {
                continue;
            }
            let end = climb(&objective, &start, None, 1e-3);
            let highest = found.iter().fold(f64::NEG_INFINITY, |highest, mode| mode.value.max(highest));
            if end.value < highest - NEGLIGIBLE || found.iter().any(|mode| is_near(mode, &end.point)) {
                continue;
            }
            let other = maximise(&objective, &end.point);
            if other.converged && !found.iter().any(|mode| is_near(mode, &other.point)) {
                found.push(other);
            }
        }
    }
    // A peak with a kink, or on an edge, has no Laplace approximation. A lower smooth one must not take its place.
    found.sort_by(|a, b| b.value.total_cmp(&a.value));
    if found.len() == 1 || !found[0].converged {
        return vec![Mode { ellipsoid: Ellipsoid::around(&found[0]), share: 1.0 }];
    }
    weighed(&found)
}
