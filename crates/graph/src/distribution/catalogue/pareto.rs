//! The Pareto: S(x) = (c / x)^alpha, for x from c on.

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::{Tape, Term};

pub struct Pareto;

impl Distribution for Pareto {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("alpha", Domain::Positive, Rank::Scalar), Parameter("c", Domain::Positive, Rank::Scalar)];
        About { names: &["dpar"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ends<'t>(&self, tape: &'t Tape, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
        let [_, c] = fixed(arguments);
        [c, tape.known(f64::INFINITY)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [alpha, c] = fixed(arguments);
        alpha.ln() + alpha * c.ln() - (alpha + 1.0) * x[0].ln()
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [alpha, c] = fixed(arguments);
        let ln_survival = alpha * (c.ln() - x.ln());
        Some([ln_survival.ln_1m_exp(), ln_survival])
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [alpha, c] = fixed(arguments);
        x[0] = c * (stream.exponential() / alpha).exp();
    }

    fn at_ln_survival(&self, ln_survival: f64, arguments: &[f64]) -> Option<f64> {
        let [alpha, c] = fixed(arguments);
        Some(c * (-ln_survival / alpha).exp())
    }

    fn ceiling<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Term<'t>> {
        let [alpha, _] = fixed(arguments);
        // x f(x) is at most alpha.
        (x[0].number() > 0.0).then_some(alpha)
    }
}
