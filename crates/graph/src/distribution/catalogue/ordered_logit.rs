//! The interval, counted from 1, in which a logistic variable with mean mu falls among rising cut points.

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support};
use crate::formula::{Tape, Term};

pub struct OrderedLogit;

/// Of the interval x, for a variable whose ln P(X - mu > z) is given.
pub fn ln_chance<'t>(x: Term<'t>, arguments: &[Term<'t>], ln_survival: fn(Term<'t>) -> Term<'t>) -> Term<'t> {
    let (mu, cuts) = (arguments[0], &arguments[1..]);
    let mut options = vec![ln_survival(mu - cuts[0])];
    for pair in cuts.windows(2) {
        let ln_between = ln_survival(pair[0] - mu).ln_sub_exp(ln_survival(pair[1] - mu));
        options.push(ln_between);
    }
    options.push(ln_survival(cuts[cuts.len() - 1] - mu));
    let are_rising = cuts.windows(2).map(|pair| pair[1].at_least(pair[0])).fold(mu.constant(1.0), Term::and);
    x.pick(1.0, &options).only_if(are_rising)
}

pub fn interval_of(error: f64, arguments: &[f64]) -> f64 {
    1.0 + arguments[1..].iter().filter(|cut| **cut < arguments[0] + error).count() as f64
}

impl Distribution for OrderedLogit {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("mu", Domain::Real, Rank::Scalar), Parameter("cut", Domain::Real, Rank::Vector)];
        About { names: &["dordered.logit"], parameters: PARAMETERS, support: Support::Whole }
    }

    fn ends<'t>(&self, tape: &'t Tape, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(1.0), tape.known(arguments.len() as f64)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        ln_chance(x[0], arguments, |z| -z.softplus())
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        x[0] = interval_of((stream.exponential() / stream.exponential()).ln(), arguments);
    }
}
