//! The generalised Pareto with a shape of either sign: S(x) = (1 + shape (x - threshold) / scale)^(-1 / shape).
//!
//! A shape of 0 is the exponential. Below -1 the likelihood is unbounded.

use numeric::log_sum_exp;
use numeric::real::{Real, Special};
use numeric::special::ln_abs_exp_m1;

use crate::family::formula::Formula;
use crate::family::{About, Edge, Logs, Role, SupportConstraint, Tails, Time};

pub struct Gpd;

/// The shape that puts the upper end at the last time.
fn least_shape(theta: &[f64], last: f64, slopes: &mut [f64]) -> f64 {
    let excess = last - theta[2];
    slopes.copy_from_slice(&[0.0, -1.0 / excess, -theta[1] / (excess * excess)]);
    -theta[1] / excess
}

impl Formula for Gpd {
    fn about() -> About {
        About {
            aliases: &["generalised-pareto", "generalized-pareto"],
            scipy: "genpareto(c=shape, loc=threshold, scale=scale)",
            r: "evd::pgpd(x, threshold, scale, shape)",
            edges: vec![Edge::Lower(2)],
            constraint: Some(SupportConstraint { parameter: 0, least: least_shape }),
            fails_at_zero: true,
            unbounded_likelihood: true,
            tails: Tails::peak(|theta| theta[0].constant(0.0)),
            ..About::new(
                "gpd",
                "(1 + shape * (x - threshold) / scale)^(-1 / shape)",
                &[("shape", Role::Signed), ("scale", Role::Time(1)), ("threshold", Role::Threshold)],
            )
        }
    }

    fn logs<R: Special>(time: Time<R>, theta: &[R]) -> Logs<R> {
        let (shape, scale, excess) = (theta[0], theta[1], time.x - theta[2]);
        let z = excess.positive_part() * scale.recip();
        // Past the upper end the ratio is infinite, so the survival is 0.
        let ratio = (shape * z).ln_1p_ratio();
        let survival = -(z * ratio);
        Logs { survival, hazard: shape * survival - scale.ln() - excess.barrier() }
    }

    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64 {
        let (shape, rise) = (theta[0], theta[0] * cumulative_hazard);
        let ln_z = if rise.abs() < 1e-17 || shape == 0.0 {
            cumulative_hazard.ln()
        } else {
            ln_abs_exp_m1(rise) - shape.abs().ln()
        };
        log_sum_exp([theta[1].ln() + ln_z, theta[2].ln()].into_iter())
    }

    fn ln_mean(theta: &[f64]) -> f64 {
        if theta[0] < 1.0 { (theta[2] + theta[1] / (1.0 - theta[0])).ln() } else { f64::INFINITY }
    }
}
