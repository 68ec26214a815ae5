//! Makes a family from one generic formula.

use std::marker::PhantomData;
use std::sync::Arc;

use numeric::expr::graph::Expr;
use numeric::quadrature;
use numeric::real::Special;
use numeric::roots::Peak;

use super::{About, Family, Logs, Time, numerical};

/// What the file of a family with no rate form supplies.
pub trait Formula: Send + Sync + 'static {
    fn about() -> About;
    fn logs<R: Special>(time: Time<R>, theta: &[R]) -> Logs<R>;
    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64;
    fn ln_mean(theta: &[f64]) -> f64;

    fn ln_deviation(_theta: &[f64]) -> Option<f64> {
        None
    }
}

/// The mean of a light-tailed life, as the integral of its quantiles over the exponential cumulative hazard.
pub fn integrated_ln_mean(ln_time: impl Fn(f64) -> f64) -> f64 {
    let integrand = |ln_hazard: f64| ln_time(ln_hazard.exp()) + ln_hazard - ln_hazard.exp();
    quadrature::ln_integral(integrand, Peak { centre: 0.0, width: 1.0 }).unwrap_or(f64::NAN)
}

/// The log of a quantile by Newton's method, from a guess at it.
pub fn inverted<F: Formula>(cumulative_hazard: f64, theta: &[f64], guess: f64) -> f64 {
    numerical::invert(
        |z| numerical::HazardOnLine::of_logs(F::logs(Time::from_ln(z), theta), z),
        cumulative_hazard,
        guess,
    )
}

struct Plain<F>(About, PhantomData<F>);

pub fn plain<F: Formula>() -> Arc<dyn Family> {
    Arc::new(Plain::<F>(F::about(), PhantomData))
}

impl<F: Formula> Family for Plain<F> {
    fn about(&self) -> &About {
        &self.0
    }

    fn logs(&self, time: Time<f64>, theta: &[f64]) -> Logs<f64> {
        F::logs(time, theta)
    }

    fn trace<'g>(&self, time: Time<Expr<'g>>, theta: &[Expr<'g>]) -> Logs<Expr<'g>> {
        F::logs(time, theta)
    }

    fn ln_time(&self, cumulative_hazard: f64, theta: &[f64]) -> f64 {
        F::ln_time(cumulative_hazard, theta)
    }

    fn ln_mean(&self, theta: &[f64]) -> f64 {
        F::ln_mean(theta)
    }

    fn ln_deviation(&self, theta: &[f64]) -> Option<f64> {
        F::ln_deviation(theta)
    }
}
