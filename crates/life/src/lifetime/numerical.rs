//! Quantiles, means and expectations of any life, from its survival function alone.

use numeric::quadrature;
use numeric::roots::Peak;
use numeric::special::{ln_abs_exp_m1, softplus};
use numeric::transform::Range;

use super::Life;
use crate::family::Time;
use crate::family::numerical::{
    HazardOnLine, {self},
};

/// `guess` is the log of a time near the answer.
pub fn ln_time(life: &Life, cumulative_hazard: f64, guess: f64) -> f64 {
    if cumulative_hazard >= life.cumulative_hazard(f64::INFINITY) {
        return f64::INFINITY;
    }
    let on_line = |z: f64| HazardOnLine::of_logs(life.lifetime.logs(Time::from_ln(z), life.at), z);
    numerical::invert(on_line, cumulative_hazard, if guess.is_finite() { guess } else { 0.0 })
}

pub fn ln_mean(life: &Life) -> f64 {
    if life.cumulative_hazard(f64::INFINITY).is_finite() {
        return f64::INFINITY;
    }
    let ln_survivals =
        |zs: &[f64]| zs.iter().map(|z| life.lifetime.logs(Time::from_ln(*z), life.at).survival).collect();
    numerical::ln_mean(Range::POSITIVE, |hazard| life.ln_time(hazard), ln_survivals)
}

/// The log of the integral of exp(g(ln x)) dF(x), up to a time. NaN if it could not be integrated.
pub fn ln_expectation(life: &Life, until: f64, g: impl Fn(f64) -> f64) -> f64 {
    let top = life.cumulative_hazard(until);
    if top == 0.0 {
        return f64::NEG_INFINITY;
    }
    // The cumulative hazard is a unit exponential, and y puts its range on the whole line.
    let integrand = |y: f64| {
        let rest = if top.is_finite() { -softplus(y - top.ln()) } else { 0.0 };
        let hazard = (y + rest).exp();
        if hazard == 0.0 {
            return f64::NEG_INFINITY;
        }
        // The quadrature refuses a gap unless the integrand is negligible beside it.
        if hazard > 1e5 {
            return f64::NAN;
        }
        g(life.ln_time(hazard.min(top * (1.0 - 1e-14)))) - hazard + y + 2.0 * rest
    };
    let centre = top.ln().min(0.0);
    if (0..40).all(|step| integrand(centre + 4.0 - f64::from(step)) == f64::NEG_INFINITY) {
        return f64::NEG_INFINITY;
    }
    quadrature::ln_integral(integrand, Peak { centre, width: 1.0 }).unwrap_or(f64::NAN)
}

/// ln (x - mean)^2 from their logs. It does not cancel for a narrow life, and stays finite at the mean.
pub fn ln_squared_gap(ln_time: f64, ln_mean: f64) -> f64 {
    2.0 * (ln_mean + ln_abs_exp_m1(ln_time - ln_mean).max(-40.0))
}

pub fn ln_variance(life: &Life) -> f64 {
    let ln_mean = life.ln_mean();
    if !ln_mean.is_finite() {
        return ln_mean + f64::INFINITY;
    }
    match is_moment_infinite(life, 2.0) {
        Some(true) => f64::INFINITY,
        Some(false) => ln_expectation(life, f64::INFINITY, |ln_time| ln_squared_gap(ln_time, ln_mean)),
        None => f64::NAN,
    }
}

/// Whether the mean of this power of life is known to be infinite.
pub fn has_infinite_moment(life: &Life, power: f64) -> bool {
    is_moment_infinite(life, power) == Some(true)
}

/// `None` if the tail cannot be followed far enough to tell.
fn is_moment_infinite(life: &Life, power: f64) -> Option<bool> {
    let ln_survivals =
        |zs: &[f64]| zs.iter().map(|z| life.lifetime.logs(Time::from_ln(z / power), life.at).survival).collect();
    let (early, late) = (life.ln_time(0.2), life.ln_time(2.0));
    numerical::has_heavy_tail(&ln_survivals, power * late, power * (late - early))
}
