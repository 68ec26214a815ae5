//! The gamma with shape r and rate lambda: lambda^r x^(r - 1) exp(-lambda x) / Gamma(r).

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::Term;

pub struct Gamma;

impl Distribution for Gamma {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("r", Domain::Positive, Rank::Scalar), Parameter("lambda", Domain::Positive, Rank::Scalar)];
        About { names: &["dgamma"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [r, lambda] = fixed(arguments);
        r * lambda.ln() - r.ln_gamma() + (r - 1.0).weighs(x[0].ln()) - lambda * x[0]
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [r, lambda] = fixed(arguments);
        Some((lambda.ln() + x.ln()).ln_gamma_tails(r))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [r, lambda] = fixed(arguments);
        x[0] = stream.gamma(r, lambda);
    }

    fn near_normal<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Vec<[Term<'t>; 2]>> {
        let [r, lambda] = fixed(arguments);
        Some(vec![[r.ln() - lambda.ln(), r]])
    }

    fn ceiling<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Term<'t>> {
        let [r, _] = fixed(arguments);
        // x f(x) is at most sqrt(r).
        (x[0].number() > 0.0).then_some(r)
    }

    fn has_all_moments(&self) -> bool {
        true
    }
}
