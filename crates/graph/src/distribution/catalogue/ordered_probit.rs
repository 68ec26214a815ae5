//! The interval, counted from 1, in which a normal variable with mean mu and variance 1 falls among rising cut points.

use mcmc::sampler::Stream;

use super::ordered_logit::{interval_of, ln_chance};
use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support};
use crate::formula::{Tape, Term};

pub struct OrderedProbit;

impl Distribution for OrderedProbit {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("mu", Domain::Real, Rank::Scalar), Parameter("cut", Domain::Real, Rank::Vector)];
        About { names: &["dordered.probit"], parameters: PARAMETERS, support: Support::Whole }
    }

    fn ends<'t>(&self, tape: &'t Tape, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(1.0), tape.known(arguments.len() as f64)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        ln_chance(x[0], arguments, Term::ln_normal_sf)
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        x[0] = interval_of(stream.normal(), arguments);
    }
}
