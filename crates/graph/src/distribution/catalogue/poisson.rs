//! The Poisson: lambda^x exp(-lambda) / x!.

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::Term;
use rand_distr::Distribution as _;

pub struct Poisson;

pub fn draw_count(mean: f64, stream: &mut Stream) -> f64 {
    // Past the library's limit, a count is its mean to nine digits.
    rand_distr::Poisson::new(mean).map_or(mean.round(), |poisson| poisson.sample(stream))
}

impl Distribution for Poisson {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[Parameter("lambda", Domain::NotNegative, Rank::Scalar)];
        About { names: &["dpois"], parameters: PARAMETERS, support: Support::Whole }
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [lambda] = fixed(arguments);
        if x[0].is(0.0) { -lambda } else { x[0].weighs(lambda.ln()) - lambda - x[0].ln_factorial() }
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [lambda] = fixed(arguments);
        let [below, above] = lambda.ln().ln_gamma_tails(x + 1.0);
        Some([above, below])
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [lambda] = fixed(arguments);
        x[0] = draw_count(lambda, stream);
    }

    fn has_all_moments(&self) -> bool {
        true
    }
}
