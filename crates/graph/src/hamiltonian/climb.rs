//! Climbs towards a mode by limited-memory BFGS, whose work grows only in proportion to the dimension. It need not
//! arrive: it only brings a chain's start near to the mass.

use std::collections::VecDeque;

use numeric::kernels::dot;

use super::trajectory::Density;

const MEMORY: usize = 10;
const MOST_HALVINGS: usize = 50;
/// It stops once so many steps in a row have each gained less than this.
const SLIGHT_GAIN: f64 = 1e-3;
const SLIGHT_STEPS: usize = 4;

/// A step, the fall in the gradient over it, and their inner product.
type Pair = (Vec<f64>, Vec<f64>, f64);

fn add_multiple(vector: &mut [f64], factor: f64, other: &[f64]) {
    vector.iter_mut().zip(other).for_each(|(cell, other)| *cell += factor * other);
}

/// Nocedal's two loops.
fn direction(gradient: &[f64], pairs: &VecDeque<Pair>) -> Vec<f64> {
    let (mut direction, mut shares) = (gradient.to_vec(), Vec::new());
    for (step, fall, product) in pairs.iter().rev() {
        shares.push(dot(step, &direction) / product);
        add_multiple(&mut direction, -shares[shares.len() - 1], fall);
    }
    let steepest = gradient.iter().fold(1.0_f64, |most, slope| most.max(slope.abs()));
    let scale = pairs.back().map_or(steepest.recip(), |(_, fall, product)| product / dot(fall, fall));
    direction.iter_mut().for_each(|cell| *cell *= scale);
    for ((step, fall, product), share) in pairs.iter().zip(shares.into_iter().rev()) {
        let along = share - dot(fall, &direction) / product;
        add_multiple(&mut direction, along, step);
    }
    direction
}

/// Returns the log density where it stops.
pub fn climb(density: Density, point: &mut Vec<f64>, most_steps: usize) -> f64 {
    let (mut gradient, mut next_gradient) = (vec![0.0; point.len()], vec![0.0; point.len()]);
    let (mut height, mut pairs, mut slight) = (density(point, &mut gradient), VecDeque::new(), 0);
    let mut boldness = 1.0;
    for _ in 0..most_steps {
        let direction = direction(&gradient, &pairs);
        let (promise, mut length) = (dot(&direction, &gradient), boldness);
        let reached = (0..MOST_HALVINGS).find_map(|_| {
            let mut next = point.clone();
            add_multiple(&mut next, length, &direction);
            let next_height = density(&next, &mut next_gradient);
            let gains = next_height.is_finite() && next_height >= height + 1e-4 * length * promise;
            length *= 0.5;
            (gains && next_gradient.iter().all(|slope| slope.is_finite())).then_some((next, next_height))
        });
        let Some((next, next_height)) = reached else { break };
        let step: Vec<f64> = next.iter().zip(&*point).map(|(to, from)| to - from).collect();
        let fall: Vec<f64> = gradient.iter().zip(&next_gradient).map(|(before, after)| before - after).collect();
        let product = dot(&step, &fall);
        // Where the density curves upwards the memory learns nothing, so the steps are lengthened instead.
        boldness = if product > 0.0 { 1.0 } else { 4.0 * length };
        if product > 0.0 {
            pairs.push_back((step, fall, product));
            pairs.drain(..pairs.len().saturating_sub(MEMORY));
        }
        slight = if next_height - height < SLIGHT_GAIN { slight + 1 } else { 0 };
        (*point, height) = (next, next_height);
        std::mem::swap(&mut gradient, &mut next_gradient);
        if slight == SLIGHT_STEPS {
            break;
        }
    }
    height
}
