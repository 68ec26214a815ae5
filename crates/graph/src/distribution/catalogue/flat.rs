//! WinBUGS's improper prior, which is constant over the whole line.

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Parameter, Support};
use crate::formula::{Tape, Term};

pub struct Flat;

impl Distribution for Flat {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[];
        About { names: &["dflat"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(f64::NEG_INFINITY), tape.known(f64::INFINITY)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], _: &[Term<'t>]) -> Term<'t> {
        x[0].constant(0.0)
    }

    fn draw(&self, _: &[f64], _: &mut Stream, x: &mut [f64]) {
        x[0] = f64::NAN;
    }

    fn is_proper(&self) -> bool {
        false
    }
}
