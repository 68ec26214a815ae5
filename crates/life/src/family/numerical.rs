//! Quantiles and the mean of a life that has no closed form for them. Times are given by a coordinate z on the whole
//! line, which is ln x unless the support has other ends.

use numeric::chebyshev::{
    POINTS, RULE, {self},
};
use numeric::kernels;
use numeric::roots::rising_root_within;
use numeric::special::ln_add_exp;
use numeric::transform::Range;

/// After a Newton step this short, the error is about its square.
const LAST_STEP: f64 = 1e-8;
const NEWTON_STEPS: usize = 12;
/// Fewer values than this are inverted one at a time.
const BATCHED_FROM: usize = 6;
/// Steps back from where a tail has no digits.
const MOST_RETREATS: usize = 40;
/// A tail is not called heavy on the evidence of log times nearer to the bulk than this.
const LEAST_HEAVY_DISTANCE: f64 = 60.0;
/// A part of the mean that cannot be computed may be left out if it is this far below the rest, in logs.
const NEGLIGIBLE_GAP: f64 = 16.0;

/// ln H and ln(dH / dz).
#[derive(Clone, Copy)]
pub struct HazardOnLine {
    pub ln_hazard: f64,
    pub ln_slope: f64,
}

impl HazardOnLine {
    /// At x = e^z, from ln S and ln h.
    pub fn of_logs(logs: super::Logs<f64>, z: f64) -> Self {
        Self { ln_hazard: (-logs.survival).ln(), ln_slope: logs.hazard + z }
    }

    /// Newton's step on ln H, which is a straight line for the Weibull, and whether it is the last.
    #[inline]
    fn step_to(self, ln_target: f64) -> (f64, bool) {
        let gap = ln_target - self.ln_hazard;
        let step = gap * (self.ln_hazard - self.ln_slope).exp();
        (step, gap.abs() < LAST_STEP && step.abs() < LAST_STEP)
    }
}

/// The z at which H reaches a value. Infinite if it never does.
pub fn invert(at: impl Fn(f64) -> HazardOnLine, cumulative_hazard: f64, guess: f64) -> f64 {
    let (ln_target, mut z) = (cumulative_hazard.ln(), guess);
    if ln_target.is_infinite() {
        return ln_target;
    }
    for _ in 0..NEWTON_STEPS {
        match at(z).step_to(ln_target) {
            (step, true) => return z + step,
            (step, _) if step.abs() < 50.0 => z += step,
            _ => break,
        }
    }
    // Where the formula gives no number, overflow has struck in whichever tail the search has reached.
    let excess = |z: f64| Some(at(z).ln_hazard - ln_target).filter(|excess| !excess.is_nan()).ok_or(z);
    let bounded = |z: f64| excess(z).unwrap_or((z - guess).signum() * f64::INFINITY);
    match rising_root_within(bounded, guess, 1.0, 1e18, 1e-14) {
        // A jump to no number is not a crossing.
        Some(z) if z.is_finite() && [-1e-9, 1e-9].iter().any(|side| excess(z + side * (1.0 + z.abs())).is_err()) => {
            f64::NAN
        }
        root => root.unwrap_or(f64::NAN),
    }
}

/// [`invert`] of each value, in place. `all` gives ln H at many points, and then ln(dH / dz) at them.
pub fn invert_all(at: impl Fn(f64) -> HazardOnLine, all: impl Fn(&[f64]) -> Vec<f64>, values: &mut [f64], guess: f64) {
    let count = values.len();
    if count < BATCHED_FROM {
        return values.iter_mut().for_each(|value| *value = invert(&at, *value, guess));
    }
    let mut targets = values.to_vec();
    kernels::ln_in_place(&mut targets);
    let middle = invert(&at, values[count / 2], guess);
    let tangent = at(middle);
    let mut zs: Vec<f64> = targets.iter().map(|target| middle + tangent.step_to(*target).0).collect();
    let mut settled = vec![false; count];
    for _ in 0..NEWTON_STEPS / 2 + 1 {
        let found = all(&zs);
        for row in 0..count {
            let (step, is_last) =
                HazardOnLine { ln_hazard: found[row], ln_slope: found[count + row] }.step_to(targets[row]);
            (zs[row], settled[row]) = (zs[row] + step, is_last);
        }
        if settled.iter().all(|settled| *settled) {
            break;
        }
    }
    let start = if middle.is_finite() { middle } else { guess };
    (0..count).for_each(|row| values[row] = if settled[row] { zs[row] } else { invert(&at, values[row], start) });
}

/// Whether the integral of x S(x) over ln x is infinite: ln S falls no faster than -ln x, and is not bending down.
/// `None` if the digits of ln S give out before that shows.
pub fn has_heavy_tail(ln_survivals: &impl Fn(&[f64]) -> Vec<f64>, centre: f64, spread: f64) -> Option<bool> {
    // The slopes of ln S between three distances, if it is known at them.
    let slopes = |distances: [f64; 3]| {
        let zs = distances.map(|distance| centre + distance);
        let logs = ln_survivals(&zs);
        if logs.contains(&f64::NEG_INFINITY) {
            return Some([f64::NEG_INFINITY; 2]);
        }
        let slopes = [1, 2].map(|k| (logs[k] - logs[k - 1]) / (zs[k] - zs[k - 1]));
        slopes.iter().all(|slope| !slope.is_nan()).then_some(slopes)
    };
    // A power law may be cut off as far out as the parameters can reach, so the test lies beyond that.
    let mut distance = 1e4 * spread.max(1.0);
    if let Some([earlier, later]) = slopes([distance, 4.0 * distance, 16.0 * distance]) {
        return Some(later >= -1.0 - 1e-12 && later >= 1.1 * earlier - 1e-15);
    }
    // Nearer in, only a clear case is decided.
    for _ in 0..MOST_RETREATS {
        if let Some([earlier, later]) = slopes([distance, 1.5 * distance, 2.0 * distance]) {
            let is_light = later < -1.0 - 1e-9 && (later <= earlier || later - earlier < 0.1 * (-1.0 - later));
            let is_heavy = later >= -1.0 - 1e-9 && later >= earlier - 1e-9 && distance > LEAST_HEAVY_DISTANCE;
            return (is_light || is_heavy).then_some(is_heavy);
        }
        distance *= if distance > 100.0 * spread { 0.25 } else { 0.7 };
    }
    None
}

/// The log of the area beyond a point past which a log height is unknown, if it kept falling as it did over `step`.
fn ln_area_beyond(ln_heights: [f64; 2], step: f64) -> f64 {
    let [before, last] = ln_heights;
    last - ((before - last) / step).ln()
}

/// The log of the lower end plus the integral of S. `coordinate` gives the z of a cumulative hazard. The result is
/// infinite where the mean is, and NaN if it could not be integrated.
pub fn ln_mean(ends: Range, coordinate: impl Fn(f64) -> f64, ln_survivals: impl Fn(&[f64]) -> Vec<f64>) -> f64 {
    let (early, late) = (coordinate(0.2), coordinate(2.0));
    if late == f64::INFINITY {
        return f64::INFINITY;
    }
    match if ends.high.is_infinite() { has_heavy_tail(&ln_survivals, late, late - early) } else { Some(false) } {
        Some(true) => return f64::INFINITY,
        Some(false) => {}
        None => return f64::NAN,
    }
    let ln_jacobian = |z: f64| if ends.high.is_infinite() { z } else { ends.place(z).ln_jacobian };
    // The log of a panel's area and of its error.
    let panel = |from: f64, to: f64| {
        let nodes = RULE.nodes.map(|node| 0.5 * (from + to) + 0.5 * (to - from) * node);
        let survivals = ln_survivals(&nodes);
        let mut heights: [f64; POINTS] = std::array::from_fn(|node| survivals[node] + ln_jacobian(nodes[node]));
        let top = heights.iter().copied().fold(f64::MIN, f64::max);
        heights.iter_mut().for_each(|height| *height -= top);
        kernels::exp_in_place(&mut heights);
        [chebyshev::integral(&heights), chebyshev::interpolation_error(&heights)]
            .map(|size| top + (0.5 * (to - from).abs() * size).ln())
    };
    let mut ln_total = f64::NEG_INFINITY;
    for direction in [-1.0, 1.0] {
        let (mut from, mut width, mut panels) = (late, late - early, 0);
        loop {
            let [ln_area, ln_error] = panel(from, from + direction * width);
            panels += 1;
            if ln_area.is_nan() && from != late {
                let zs = [from - 0.1 * (from - late), from];
                let survivals = ln_survivals(&zs);
                let heights = [0, 1].map(|end| survivals[end] + ln_jacobian(zs[end]));
                if ln_area_beyond(heights, (zs[1] - zs[0]).abs()) < ln_total - NEGLIGIBLE_GAP {
                    break;
                }
            }
            if panels > 400 || !width.is_normal() || (ln_area.is_nan() && width < 1e-3 * (late - early)) {
                return f64::NAN;
            }
            // The integral is better than the interpolation by orders of magnitude.
            if ln_area.is_nan() || ln_error > ln_area.max(ln_total) - 15.0 {
                width *= 0.4;
                continue;
            }
            ln_total = ln_add_exp(ln_total, ln_area);
            if ln_area < ln_total - 22.0 && width > 0.1 * (from - late).abs() {
                break;
            }
            (from, width) = (from + direction * width, 2.0 * width);
        }
    }
    ln_add_exp(ends.low.ln(), ln_total)
}
