//! The beta: x^(a - 1) (1 - x)^(b - 1) / B(a, b).

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::{Tape, Term};

pub struct Beta;

impl Distribution for Beta {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("a", Domain::Positive, Rank::Scalar), Parameter("b", Domain::Positive, Rank::Scalar)];
        About { names: &["dbeta"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(0.0), tape.known(1.0)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [a, b] = fixed(arguments);
        (a - 1.0).weighs(x[0].ln()) + (b - 1.0).weighs(x[0].ln_complement()) - a.ln_beta(b)
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [a, b] = fixed(arguments);
        Some(x.logit().ln_beta_tails(a, b))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [a, b] = fixed(arguments);
        // A draw that rounds to an end would have no density.
        x[0] = stream.beta(a, b).clamp(f64::MIN_POSITIVE, 1.0 - 0.5 * f64::EPSILON);
    }

    fn near_normal<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Vec<[Term<'t>; 2]>> {
        let [a, b] = fixed(arguments);
        Some(vec![[a.ln() - b.ln(), a * b / (a + b)]])
    }

    fn ceiling<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Term<'t>> {
        let [a, b] = fixed(arguments);
        // x (1 - x) f(x) is at most sqrt(a + b).
        (0.0 < x[0].number() && x[0].number() < 1.0).then(|| a + b)
    }
}
