//! The exponential with rate lambda: lambda exp(-lambda x).

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::Term;

pub struct Exponential;

impl Distribution for Exponential {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[Parameter("lambda", Domain::Positive, Rank::Scalar)];
        About { names: &["dexp"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [lambda] = fixed(arguments);
        lambda.ln() - lambda * x[0]
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [lambda] = fixed(arguments);
        let ln_survival = -(lambda * x);
        Some([ln_survival.ln_1m_exp(), ln_survival])
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [lambda] = fixed(arguments);
        x[0] = stream.exponential() / lambda;
    }

    fn at_ln_survival(&self, ln_survival: f64, arguments: &[f64]) -> Option<f64> {
        let [lambda] = fixed(arguments);
        Some(-ln_survival / lambda)
    }

    fn near_normal<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Vec<[Term<'t>; 2]>> {
        let [lambda] = fixed(arguments);
        Some(vec![[-lambda.ln(), lambda.constant(1.0)]])
    }

    fn ceiling<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Term<'t>> {
        let [lambda] = fixed(arguments);
        // x f(x) is at most 1 / e.
        Some(if x[0].number() > 0.0 { x[0] } else { lambda })
    }

    fn has_all_moments(&self) -> bool {
        true
    }
}
