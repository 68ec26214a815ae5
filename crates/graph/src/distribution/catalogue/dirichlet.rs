//! The Dirichlet. A share whose weight is 0 is itself 0.

use mcmc::sampler::Stream;
use numeric::log_sum_exp;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support};
use crate::formula::{Tape, Term, total};

pub struct Dirichlet;

impl Distribution for Dirichlet {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[Parameter("alpha", Domain::NotNegative, Rank::Vector)];
        About { names: &["ddirch", "ddirich"], parameters: PARAMETERS, support: Support::Simplex }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(0.0), tape.known(1.0)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let mut ln_density = total(arguments.iter().copied()).ln_gamma();
        for (share, alpha) in x.iter().zip(arguments) {
            ln_density = match alpha.is(0.0) {
                true => ln_density.only_if(share.equals(*alpha)),
                false => ln_density + (*alpha - 1.0).weighs(share.ln()) - alpha.ln_gamma(),
            };
        }
        ln_density
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        // A gamma variable is one of shape alpha + 1, times U^(1 / alpha). In logs, small shapes do not underflow.
        for (log, alpha) in x.iter_mut().zip(arguments) {
            *log = stream.gamma(alpha + 1.0, 1.0).ln() - stream.exponential() / alpha;
        }
        let ln_total = log_sum_exp(x.iter().copied());
        for (share, alpha) in x.iter_mut().zip(arguments) {
            *share = (*share - ln_total).exp().max(if *alpha > 0.0 { f64::MIN_POSITIVE } else { 0.0 });
        }
    }
}
