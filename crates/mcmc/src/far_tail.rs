//! Points where the draws hardly go, at which to check whether much of a mean lies there.
//!
//! The posterior is followed along each axis from its mode. That can miss a curved ridge, so finding nothing proves nothing.

use crate::choice::Block;

const DISTANCES: [f64; 13] = [0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0, 11.0, 15.0, 20.0];
const MOST_AXES: usize = 8;
/// Parameters with less of the mass than this, in logs, are left out.
const LN_LEAST_SHARE: f64 = -600.0;

/// Parameters far from the mode.
pub struct TailPoint {
    pub theta: Vec<f64>,
    /// Roughly the log of the share of the posterior's mass that lies about there.
    pub ln_share: f64,
}

/// None if the block has no density, or that has no mode.
pub fn along_axes(block: &dyn Block) -> Vec<TailPoint> {
    let Ok(geometry) = block.geometry() else { return Vec::new() };
    let (density, mode) = (block.density(geometry.case), &geometry.modes[0].ellipsoid.centre);
    let at_mode = density.log_density(mode, &mut []);
    let mut points = Vec::new();
    for axis in (0..mode.len()).filter(|axis| density.may_have_far_tail(*axis)).take(MOST_AXES) {
        for sign in [-1.0, 1.0] {
            let at = |distance: &f64| {
                let mut point = mode.clone();
                point[axis] += sign * distance;
                let ln_share = density.log_density(&point, &mut []) - at_mode;
                TailPoint { ln_share, theta: density.parameters_at(&point) }
            };
            points.extend(DISTANCES.iter().map(at).take_while(|point| point.ln_share > LN_LEAST_SHARE));
        }
    }
    points
}
