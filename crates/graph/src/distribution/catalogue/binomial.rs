//! The binomial: the successes in n trials that each have the chance p.

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::{Tape, Term};

pub struct Binomial;

/// ln(p^x (1 - p)^(n - x))
pub fn ln_trials<'t>(x: Term<'t>, p: Term<'t>, n: Term<'t>) -> Term<'t> {
    match p.as_log_odds() {
        Some(log_odds) => x.weighs(log_odds) - n * log_odds.softplus(),
        None => x.weighs(p.ln()) + (n - x).weighs(p.ln_complement()),
    }
}

impl Distribution for Binomial {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("p", Domain::Probability, Rank::Scalar), Parameter("n", Domain::Count, Rank::Scalar)];
        About { names: &["dbin", "dbinom"], parameters: PARAMETERS, support: Support::Whole }
    }

    fn ends<'t>(&self, tape: &'t Tape, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
        let [_, n] = fixed(arguments);
        [tape.known(0.0), n]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [p, n] = fixed(arguments);
        n.ln_choose(x[0]) + ln_trials(x[0], p, n)
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [p, n] = fixed(arguments);
        Some((-p.logit()).ln_beta_tails(n - x, x + 1.0))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [p, n] = fixed(arguments);
        x[0] = stream.binomial(n as u64, p) as f64;
    }
}
