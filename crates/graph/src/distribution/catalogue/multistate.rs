//! The state of a Markov chain at some time after it was in a given one. The intensities on the diagonal are minus the
//! sums of the others in their rows.

use mcmc::sampler::Stream;

use crate::distribution::drawing::by_weights;
use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::matrix::side;
use crate::formula::matrix::{EXPONENTIAL_CELL, exponential};
use crate::formula::{Tape, Term, Terms};

pub struct Multistate;

impl Distribution for Multistate {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[
            Parameter("state", Domain::Count, Rank::Scalar),
            Parameter("time", Domain::NotNegative, Rank::Scalar),
            Parameter("intensity", Domain::Real, Rank::Matrix),
        ];
        About { names: &["dmstate"], parameters: PARAMETERS, support: Support::Whole }
    }

    fn ends<'t>(&self, tape: &'t Tape, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(1.0), tape.known(side(arguments.len() - 2) as f64)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [state, time] = fixed(arguments);
        let cell = state - 1.0 + (x[0] - 1.0) * side(arguments.len() - 2) as f64;
        let at: Terms = [cell].into_iter().chain(arguments[2..].iter().map(|rate| time * *rate)).collect();
        time.tape.call(&EXPONENTIAL_CELL, &at).max(time.constant(0.0)).ln()
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [state, time] = fixed(arguments);
        let scaled: Vec<f64> = arguments[2..].iter().map(|rate| time * rate).collect();
        let chances =
            exponential(&scaled).into_iter().skip((state as usize).wrapping_sub(1)).step_by(side(scaled.len()));
        x[0] = by_weights(&chances.collect::<Vec<_>>(), stream).map_or(f64::NAN, |index| index as f64 + 1.0);
    }
}
