//! The categorical: x from 1 on, with a chance in proportion to pi[x].

use mcmc::sampler::Stream;

use crate::distribution::drawing::by_weights;
use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Statistics, Support};
use crate::formula::{Tape, Term, total};

pub struct Categorical;

impl Distribution for Categorical {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[Parameter("pi", Domain::NotNegative, Rank::Vector)];
        About { names: &["dcat"], parameters: PARAMETERS, support: Support::Whole }
    }

    fn ends<'t>(&self, tape: &'t Tape, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(1.0), tape.known(arguments.len() as f64)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        x[0].pick(1.0, arguments).ln() - total(arguments.iter().copied()).ln()
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        x[0] = by_weights(arguments, stream).map_or(f64::NAN, |index| index as f64 + 1.0);
    }

    fn statistics<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Statistics<'t>> {
        let terms = (1..=arguments.len()).map(|k| x[0].equals(x[0].constant(k as f64))).collect();
        Some(Statistics { prior: "ddirch", arguments: 0..arguments.len(), terms })
    }
}
