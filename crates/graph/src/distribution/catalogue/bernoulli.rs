//! The Bernoulli: 1 with the chance p, and otherwise 0.

use mcmc::sampler::Stream;

use super::binomial::ln_trials;
use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::{Tape, Term};

pub struct Bernoulli;

impl Distribution for Bernoulli {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[Parameter("p", Domain::Probability, Rank::Scalar)];
        About { names: &["dbern"], parameters: PARAMETERS, support: Support::Whole }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(0.0), tape.known(1.0)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [p] = fixed(arguments);
        match (x[0].known(), p.as_log_odds()) {
            (Some(0.0), None) => p.ln_complement(),
            (Some(_), None) => p.ln(),
            _ => ln_trials(x[0], p, p.constant(1.0)),
        }
    }

    fn ln_tails<'t>(&self, _: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [p] = fixed(arguments);
        Some([p.ln_complement(), p.ln()])
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [p] = fixed(arguments);
        x[0] = f64::from(stream.uniform() < p);
    }
}
