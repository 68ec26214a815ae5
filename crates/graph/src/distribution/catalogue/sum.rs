//! The sum of any number of arguments. Observing it ties them together.

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support};
use crate::formula::{Tape, Term, Terms, total};

pub struct Sum;

impl Distribution for Sum {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[Parameter("x", Domain::Real, Rank::Scalar)];
        About { names: &["dsum", "sum"], parameters: PARAMETERS, support: Support::Sum }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(f64::NEG_INFINITY), tape.known(f64::INFINITY)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        const ROUNDING: f64 = 1e-9;
        let sums = self.function(x.len(), arguments);
        let holds = |(sum, x): (&Term<'t>, &Term<'t>)| (ROUNDING * (1.0 + x.abs())).at_least((*sum - *x).abs());
        x[0].constant(0.0).only_if(sums.iter().zip(x).map(holds).fold(x[0].constant(1.0), Term::and))
    }

    fn draw(&self, _: &[f64], _: &mut Stream, x: &mut [f64]) {
        // Where it is not observed, it is compiled as its function.
        x.fill(f64::NAN);
    }

    fn function<'t>(&self, size: usize, arguments: &[Term<'t>]) -> Terms<'t> {
        (0..size).map(|element| total(arguments[element..].iter().step_by(size).copied())).collect()
    }
}
