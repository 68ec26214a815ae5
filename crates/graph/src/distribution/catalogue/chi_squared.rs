//! The chi-squared on k degrees of freedom: a gamma with shape k / 2 and rate 1 / 2.

use mcmc::sampler::Stream;

use super::gamma::Gamma;
use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::Term;

pub struct ChiSquared;

fn as_gamma<'t>(arguments: &[Term<'t>]) -> [Term<'t>; 2] {
    [0.5 * arguments[0], arguments[0].constant(0.5)]
}

impl Distribution for ChiSquared {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[Parameter("k", Domain::Positive, Rank::Scalar)];
        About { names: &["dchisqr", "dchisq"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        Gamma.ln_density(x, &as_gamma(arguments))
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        Gamma.ln_tails(x, &as_gamma(arguments))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [k] = fixed(arguments);
        x[0] = stream.gamma(0.5 * k, 0.5);
    }

    fn near_normal<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Vec<[Term<'t>; 2]>> {
        Gamma.near_normal(x, &as_gamma(arguments))
    }

    fn has_all_moments(&self) -> bool {
        true
    }
}
