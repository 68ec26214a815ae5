//! t rounded to so many decimal places. Observing it censors t.

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support};
use crate::formula::{Tape, Term, Terms};

pub struct Rounded;

/// 10^digits
fn scale<'t>(arguments: &[Term<'t>]) -> Term<'t> {
    arguments[1].constant(10.0).pow(arguments[1])
}

fn ends_of<'t>(x: Term<'t>, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
    let half_step = 0.5 / scale(arguments);
    [x - half_step, x + half_step]
}

impl Distribution for Rounded {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("t", Domain::Real, Rank::Scalar), Parameter("digits", Domain::Real, Rank::Scalar)];
        About { names: &["dround"], parameters: PARAMETERS, support: Support::Coarsening }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(f64::NEG_INFINITY), tape.known(f64::INFINITY)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [from, to] = ends_of(x[0], arguments);
        from.constant(0.0).only_if(arguments[0].is_between(from, to))
    }

    fn draw(&self, _: &[f64], _: &mut Stream, x: &mut [f64]) {
        // Where it is not observed, it is compiled as its function.
        x.fill(f64::NAN);
    }

    fn function<'t>(&self, _: usize, arguments: &[Term<'t>]) -> Terms<'t> {
        Terms::from_iter([(arguments[0] * scale(arguments)).round_to_even() / scale(arguments)])
    }

    fn interval<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        Some(ends_of(x, arguments))
    }
}
