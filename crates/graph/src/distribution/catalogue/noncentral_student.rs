//! The non-central t: U / S, where U is normal with mean mu and precision tau, and k S^2 is chi-squared on k degrees
//! of freedom.

use mcmc::sampler::Stream;
use numeric::special::HALF_LN_TWO_PI;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::{NativeFunction, Smoothness, Tape, Term};
use numeric::quadrature::ln_integral;
use numeric::roots::Peak;
use numeric::special::{ln_gamma_kernel, ln_normal_sf};

pub struct NoncentralStudent;

/// The log of the mean over S of a function of S and of sqrt(tau) (x S - mu), at (x, mu, tau, k).
fn mixed(at: &[f64], ln_term: impl Fn(f64, f64) -> f64) -> f64 {
    let [x, mu, tau, k] = fixed(at);
    let integrand = |ln_square: f64| {
        let (s, ln_gamma_variable) = ((0.5 * ln_square).exp(), ln_square + (0.5 * k).ln());
        ln_gamma_kernel(0.5 * k, ln_gamma_variable.exp(), ln_gamma_variable) + ln_term(s, tau.sqrt() * (x * s - mu))
    };
    ln_integral(integrand, Peak { centre: 0.0, width: (2.0 / k).sqrt() }).unwrap_or(f64::NAN)
}

static DENSITY: NativeFunction = NativeFunction("dnt density", Smoothness::Smooth, |at| {
    0.5 * at[2].ln() - HALF_LN_TWO_PI + mixed(at, |s, z| s.ln() - 0.5 * z * z)
});
static BELOW: NativeFunction = NativeFunction("dnt below", Smoothness::Smooth, |at| mixed(at, |_, z| ln_normal_sf(-z)));
static ABOVE: NativeFunction = NativeFunction("dnt above", Smoothness::Smooth, |at| mixed(at, |_, z| ln_normal_sf(z)));

impl Distribution for NoncentralStudent {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[
            Parameter("mu", Domain::Real, Rank::Scalar),
            Parameter("tau", Domain::Positive, Rank::Scalar),
            Parameter("k", Domain::Positive, Rank::Scalar),
        ];
        About { names: &["dnt"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(f64::NEG_INFINITY), tape.known(f64::INFINITY)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [mu, tau, k] = fixed(arguments);
        k.tape.call(&DENSITY, &[x[0], mu, tau, k])
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [mu, tau, k] = fixed(arguments);
        let [below, above] = [&BELOW, &ABOVE].map(|tail| k.tape.call(tail, &[x, mu, tau, k]));
        // Only the smaller tail has all its digits.
        let is_high = below.at_least(above);
        Some([is_high.choose(above.ln_1m_exp(), below), is_high.choose(above, below.ln_1m_exp())])
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [mu, tau, k] = fixed(arguments);
        x[0] = (mu + stream.normal() / tau.sqrt()) / stream.gamma(0.5 * k, 0.5 * k).sqrt();
    }
}
