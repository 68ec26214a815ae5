//! Whether the draws press against a place where a user's density cannot be computed. Its mass there is lost.

use base::text::quoted;
use base::warning::{Concern, Warning};

use super::unconstrained::{Unconstrained, Void};
use crate::choice::Density;
use crate::model::ParameterList;
use crate::sampler::Draws;

/// The steps that are taken from the draws in all, and the most draws that they are taken from.
const PROBES: usize = 20_000;
const MOST_DRAWS: usize = 1_000;
/// In standard deviations of the draws.
const STEP: f64 = 0.2;
/// A normal posterior has this share of its draws within a step of a cut that loses 0.4% of it.
const MATERIAL: f64 = 0.003;

pub fn warning(density: &Unconstrained, parameters: &ParameterList, draws: &Draws) -> Option<Warning> {
    let count = (PROBES / (2 * density.dimension())).clamp(1, MOST_DRAWS);
    let thetas = parameters.at_every(draws, draws.len().div_ceil(count));
    let points: Vec<Vec<f64>> = thetas.iter().map(|theta| density.point_of(theta)).collect();
    for (axis, name) in parameters.names.iter().enumerate() {
        let offsets: Vec<f64> = points.iter().map(|point| point[axis]).collect();
        let step = STEP * numeric::variance(&offsets).sqrt();
        let void_beside = |point: &Vec<f64>| {
            let mut moved = point.clone();
            [-step, step].into_iter().filter(|step| step.is_finite()).find_map(|step| {
                moved[axis] = point[axis] + step;
                density.void_at(&moved)
            })
        };
        let voids: Vec<Void> = points.iter().filter_map(void_beside).collect();
        if voids.len() as f64 > MATERIAL * points.len() as f64 {
            return Some(Warning::new(Concern::CutOff, message(&quoted(name), voids[0])));
        }
    }
    None
}

fn message(name: &str, void: Void) -> String {
    let (place, remedy) = match void {
        Void::NotANumber => (
            "where the log density is NaN",
            "Write it so that it does not overflow or round to 0 * ln(0), or return minus infinity where it is truly zero",
        ),
        Void::RoundsToEnd => {
            ("nearer to the end of its range than a float can hold", "Take its log or logit as the parameter")
        }
    };
    format!("the posterior of {name} is cut off {place}, so every result may be wrong. {remedy}")
}
