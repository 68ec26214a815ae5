//! The F distribution on n and m degrees of freedom.

use mcmc::sampler::Stream;

use crate::distribution::beta_prime::BetaPrime;
use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::Term;

pub struct Fisher;

fn as_ratio<'t>(arguments: &[Term<'t>]) -> BetaPrime<'t> {
    let [n, m] = fixed(arguments);
    BetaPrime { a: 0.5 * n, b: 0.5 * m, ln_c: n.ln() - m.ln() }
}

impl Distribution for Fisher {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("n", Domain::Positive, Rank::Scalar), Parameter("m", Domain::Positive, Rank::Scalar)];
        About { names: &["df"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        as_ratio(arguments).ln_density(x[0])
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        Some(as_ratio(arguments).ln_tails(x))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [n, m] = fixed(arguments);
        x[0] = stream.gamma(0.5 * n, n) / stream.gamma(0.5 * m, m);
    }
}
