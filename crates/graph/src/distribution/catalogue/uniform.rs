//! The uniform between a and b.

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::{Tape, Term};

pub struct Uniform;

impl Distribution for Uniform {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("a", Domain::Real, Rank::Scalar), Parameter("b", Domain::Real, Rank::Scalar)];
        About { names: &["dunif"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ends<'t>(&self, _: &'t Tape, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
        let [a, b] = fixed(arguments);
        [a, b]
    }

    fn ln_density<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [a, b] = fixed(arguments);
        -(b - a).ln()
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [a, b] = fixed(arguments);
        Some([((x - a) / (b - a)).ln(), ((b - x) / (b - a)).ln()])
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [a, b] = fixed(arguments);
        x[0] = if a < b { a + (b - a) * stream.uniform() } else { f64::NAN };
    }

    fn at_ln_survival(&self, ln_survival: f64, arguments: &[f64]) -> Option<f64> {
        let [a, b] = fixed(arguments);
        Some(a - (b - a) * ln_survival.exp_m1())
    }

    fn ceiling<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Term<'t>> {
        let [a, b] = fixed(arguments);
        Some(1.0 / (b - a))
    }
}
