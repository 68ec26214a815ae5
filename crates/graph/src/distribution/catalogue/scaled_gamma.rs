//! A precision whose standard deviation is s times a half-t on df degrees of freedom.

use mcmc::sampler::Stream;

use crate::distribution::beta_prime::BetaPrime;
use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::Term;

pub struct ScaledGamma;

fn as_ratio<'t>(arguments: &[Term<'t>]) -> BetaPrime<'t> {
    let [s, df] = fixed(arguments);
    BetaPrime { a: 0.5 * df, b: df.constant(0.5), ln_c: df.ln() + 2.0 * s.ln() }
}

impl Distribution for ScaledGamma {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("s", Domain::Positive, Rank::Scalar), Parameter("df", Domain::Positive, Rank::Scalar)];
        About { names: &["dscaled.gamma"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        as_ratio(arguments).ln_density(x[0])
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        Some(as_ratio(arguments).ln_tails(x))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [s, df] = fixed(arguments);
        x[0] = stream.gamma(0.5 * df, df * s * s) / stream.gamma(0.5, 1.0);
    }
}
