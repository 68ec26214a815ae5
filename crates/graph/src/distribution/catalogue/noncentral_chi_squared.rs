//! The non-central chi-squared: on k + 2 R degrees of freedom, where R is Poisson with mean delta / 2.

use std::f64::consts::LN_2;

use mcmc::sampler::Stream;
use numeric::log_sum_exp;
use numeric::special::ln_gamma;

use super::poisson::draw_count;
use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::{NativeFunction, Smoothness, Term};
use numeric::special::ln_gamma_tails;

pub struct NoncentralChiSquared;

/// The log of the mean over R of a function of the gamma's shape and of x / 2, at (x, k, delta).
fn mixed(at: &[f64], ln_term: impl Fn(f64, f64) -> f64) -> f64 {
    const MOST_TERMS: f64 = 1e6;
    let [x, k, delta] = fixed(at);
    if delta == 0.0 {
        return ln_term(0.5 * k, 0.5 * x);
    }
    // The terms peak between the Poisson's mean and sqrt(x delta) / 2.
    let (mean, peak) = (0.5 * delta, 0.5 * (x * delta).sqrt());
    let reach = 40.0 + 12.0 * mean.max(peak).sqrt();
    let (first, last) = ((mean.min(peak) - reach).max(0.0).floor(), mean.max(peak) + reach);
    if !(delta > 0.0 && last - first < MOST_TERMS) {
        return f64::NAN;
    }
    let counts = (0..=(last - first) as u32).map(|step| first + f64::from(step));
    log_sum_exp(counts.map(|r| r * mean.ln() - mean - ln_gamma(r + 1.0) + ln_term(0.5 * k + r, 0.5 * x)))
}

static DENSITY: NativeFunction = NativeFunction("dnchisqr density", Smoothness::Smooth, |at| {
    mixed(at, |shape, y| (shape - 1.0) * y.ln() - y - ln_gamma(shape) - LN_2)
});
static BELOW: NativeFunction = NativeFunction("dnchisqr below", Smoothness::Smooth, |at| {
    mixed(at, |shape, y| ln_gamma_tails(shape, y).0).min(0.0)
});
static ABOVE: NativeFunction = NativeFunction("dnchisqr above", Smoothness::Smooth, |at| {
    mixed(at, |shape, y| ln_gamma_tails(shape, y).1).min(0.0)
});

impl Distribution for NoncentralChiSquared {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("k", Domain::Positive, Rank::Scalar), Parameter("delta", Domain::NotNegative, Rank::Scalar)];
        About { names: &["dnchisqr", "dnchisq"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [k, delta] = fixed(arguments);
        k.tape.call(&DENSITY, &[x[0], k, delta])
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [k, delta] = fixed(arguments);
        Some([&BELOW, &ABOVE].map(|tail| k.tape.call(tail, &[x, k, delta])))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [k, delta] = fixed(arguments);
        let shape = 0.5 * k + draw_count(0.5 * delta, stream);
        x[0] = stream.gamma(shape, 0.5);
    }

    fn has_all_moments(&self) -> bool {
        true
    }
}
