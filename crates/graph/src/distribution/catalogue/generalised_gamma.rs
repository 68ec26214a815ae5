//! The generalised gamma, for which (lambda X)^b is a gamma with shape r and rate 1.

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::Term;

pub struct GeneralisedGamma;

impl Distribution for GeneralisedGamma {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[
            Parameter("r", Domain::Positive, Rank::Scalar),
            Parameter("lambda", Domain::Positive, Rank::Scalar),
            Parameter("b", Domain::Positive, Rank::Scalar),
        ];
        About { names: &["dgen.gamma", "dggamma"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [r, lambda, b] = fixed(arguments);
        let ln_power = b * (lambda.ln() + x[0].ln());
        b.ln() + b * r * lambda.ln() - r.ln_gamma() + (b * r - 1.0).weighs(x[0].ln()) - ln_power.exp()
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [r, lambda, b] = fixed(arguments);
        Some((b * (lambda.ln() + x.ln())).ln_gamma_tails(r))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [r, lambda, b] = fixed(arguments);
        x[0] = stream.gamma(r, 1.0).powf(b.recip()) / lambda;
    }

    fn near_normal<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Vec<[Term<'t>; 2]>> {
        let [r, lambda, b] = fixed(arguments);
        Some(vec![[r.ln() / b - lambda.ln(), r * b.squared()]])
    }

    fn ceiling<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Term<'t>> {
        let [r, _, b] = fixed(arguments);
        // x f(x) is at most b sqrt(r).
        (x[0].number() > 0.0).then(|| b * (r + 1.0))
    }

    fn has_all_moments(&self) -> bool {
        true
    }
}
