//! Roots and peaks of functions of one variable.

/// The root between two points whose values differ in sign, by Chandrupatla's (1997) mix of bisection and inverse
/// quadratic interpolation. Infinite values are allowed. `None` if the function is NaN on the way.
pub fn bracketed_root(mut f: impl FnMut(f64) -> f64, from: (f64, f64), to: (f64, f64), tolerance: f64) -> Option<f64> {
    let ((mut a, mut fa), (mut b, mut fb)) = (from, to);
    let secant = fa / (fa - fb);
    let mut share = if secant > 1e-3 && secant < 0.999 { secant } else { 0.5 };
    for _ in 0..300 {
        if fa == 0.0 || fb == 0.0 {
            return Some(if fa == 0.0 { a } else { b });
        }
        let x = a + share * (b - a);
        let fx = f(x);
        if fx.is_nan() {
            return None;
        }
        let (c, fc) = if (fx > 0.0) == (fa > 0.0) { (a, fa) } else { (b, fb) };
        if (fx > 0.0) != (fa > 0.0) {
            (b, fb) = (a, fa);
        }
        (a, fa) = (x, fx);
        let best = if fa.abs() < fb.abs() { a } else { b };
        let least_share = (2.0 * f64::EPSILON * best.abs() + tolerance) / (b - a).abs();
        if least_share > 0.5 {
            return Some(best);
        }
        let (xi, phi) = ((a - b) / (c - b), (fa - fb) / (fc - fb));
        share = if phi * phi < xi && (1.0 - phi).powi(2) < 1.0 - xi {
            fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        } else {
            0.5
        };
        share = share.max(least_share).min(1.0 - least_share);
    }
    None
}

/// Where a rising function crosses zero, searching out from `guess` in doubling steps no further than `reach`.
/// Infinite, with the sign of the direction, if it has not crossed by then. `None` if the function is NaN on the way.
pub fn rising_root_within(
    mut f: impl FnMut(f64) -> f64,
    guess: f64,
    step: f64,
    reach: f64,
    tolerance: f64,
) -> Option<f64> {
    let mut near = (guess, f(guess));
    if near.1 == 0.0 || near.1.is_nan() {
        return (near.1 == 0.0).then_some(guess);
    }
    let direction = -near.1.signum();
    let mut distance = step.max(f64::MIN_POSITIVE).min(reach);
    loop {
        let x = guess + direction * distance;
        let far = (x, f(x));
        if far.1.is_nan() {
            return None;
        }
        if far.1 * direction >= 0.0 {
            return bracketed_root(f, near, far, tolerance);
        }
        if distance >= reach {
            return Some(direction * f64::INFINITY);
        }
        near = far;
        distance = (distance * 2.5).min(reach);
    }
}

/// [`rising_root_within`], with no limit but the range of floats.
pub fn rising_root(f: impl FnMut(f64) -> f64, guess: f64, step: f64, tolerance: f64) -> Option<f64> {
    rising_root_within(f, guess, step, 1e300, tolerance)
}

/// A local minimum, by a walk downhill from `start` and then golden sections. NaN counts as infinite.
/// `None` if the function never stops falling.
pub fn least_near(f: impl Fn(f64) -> f64, start: f64, step: f64, tolerance: f64) -> Option<f64> {
    const GOLDEN_SHARE: f64 = 0.381_966_011_250_105;
    let at = |x: f64| (x, Some(f(x)).filter(|value| !value.is_nan()).unwrap_or(f64::INFINITY));
    let (mut left, mut best, mut right) = (at(start - step), at(start), at(start + step));
    while left.1.min(right.1) < best.1 {
        if (best.0 - start).abs() > 1e12 * step {
            return None;
        }
        (left, best, right) = if right.1 < left.1 {
            (best, right, at(right.0 + 2.0 * (right.0 - best.0)))
        } else {
            (at(left.0 - 2.0 * (best.0 - left.0)), left, best)
        };
    }
    while right.0 - left.0 > tolerance + 8.0 * f64::EPSILON * best.0.abs() {
        let on_right = right.0 - best.0 > best.0 - left.0;
        let trial = at(best.0 + GOLDEN_SHARE * (if on_right { right.0 } else { left.0 } - best.0));
        match (trial.1 < best.1, on_right) {
            (true, true) => (left, best) = (best, trial),
            (true, false) => (best, right) = (trial, best),
            (false, true) => right = trial,
            (false, false) => left = trial,
        }
    }
    Some(best.0)
}

/// Roughly where a log density is highest, and about its standard deviation there.
#[derive(Debug, Clone, Copy)]
pub struct Peak {
    pub centre: f64,
    pub width: f64,
}

/// Climbs from a guess to a peak, which it places to a fraction of its width. NaN counts as minus infinity.
/// `None` if the function is nowhere finite, or never stops rising.
pub fn find_peak(f: impl Fn(f64) -> f64, guess: Peak) -> Option<Peak> {
    let at = |x: f64| (x, Some(f(x)).filter(|value| *value < f64::INFINITY).unwrap_or(f64::NEG_INFINITY));
    let offsets = (0..40).flat_map(|power| [1.0, -1.0].map(|sign| sign * guess.width * 1.5_f64.powi(power)));
    let mut top = std::iter::once(0.0).chain(offsets).map(|x| at(guess.centre + x)).find(|at| at.1.is_finite())?;
    let (mut left, mut right) = (at(top.0 - guess.width), at(top.0 + guess.width));
    while left.1.max(right.1) > top.1 {
        if top.0.abs() > 1e15 * guess.width.max(1.0) {
            return None;
        }
        (left, top, right) = if right.1 > left.1 {
            (top, right, at(right.0 + 2.0 * (right.0 - top.0)))
        } else {
            (at(left.0 - 2.0 * (top.0 - left.0)), left, top)
        };
    }
    // Halve the side that falls further, until both have fallen by little or the floats run out.
    for _ in 0..200 {
        let on_left = left.1 < right.1;
        let side = if on_left { left } else { right };
        if top.1 - side.1 < 2.0 || (side.0 - top.0).abs() < 1e-9 * (right.0 - left.0) {
            break;
        }
        let middle = at(0.5 * (side.0 + top.0));
        match (middle.1 > top.1, on_left) {
            (true, true) => (top, right) = (middle, top),
            (true, false) => (left, top) = (top, middle),
            (false, true) => left = middle,
            (false, false) => right = middle,
        }
    }
    let (rise, fall) = ((top.1 - left.1) / (top.0 - left.0), (right.1 - top.1) / (right.0 - top.0));
    let span = right.0 - left.0;
    let curvature = 2.0 * (rise - fall) / span;
    Some(if curvature > 0.0 && curvature.is_finite() {
        Peak { centre: 0.5 * (left.0 + top.0) + rise / curvature, width: curvature.powf(-0.5).min(4.0 * span) }
    } else {
        Peak { centre: top.0, width: span }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn roots_are_found_or_placed_at_infinity() {
        assert_close(rising_root(|x| x.powi(3) - 2.0, -40.0, 0.1, 1e-15).unwrap(), 2.0_f64.cbrt(), 1e-14);
        assert_close(rising_root(|x| x.max(0.0).ln() - 1.0, -3.0, 1.0, 1e-15).unwrap(), 1.0_f64.exp(), 1e-14);
        assert_eq!(rising_root_within(|x| x.atan() - 2.0, 0.0, 1.0, 1e3, 1e-9), Some(f64::INFINITY));
        assert_eq!(rising_root(|x| x.sqrt() + 1.0, 1.0, 1.0, 1e-9), None);
    }

    #[test]
    fn a_narrow_distant_peak_is_found() {
        let peak = find_peak(|x| -0.5 * ((x - 300.0) / 1e-4).powi(2), Peak { centre: 0.0, width: 1.0 }).unwrap();
        assert!((peak.centre - 300.0).abs() < 1e-6);
        assert_close(peak.width, 1e-4, 1e-3);
        assert!(find_peak(|x| x, Peak { centre: 0.0, width: 1.0 }).is_none());
    }
}
