//! The lognormal, whose log is normal with mean mu and precision tau.

use mcmc::sampler::Stream;

use super::normal::Normal;
use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::Term;

pub struct Lognormal;

impl Distribution for Lognormal {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("mu", Domain::Real, Rank::Scalar), Parameter("tau", Domain::Positive, Rank::Scalar)];
        About { names: &["dlnorm"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let log = x[0].ln();
        (Normal.ln_density(&[log], arguments) - log).only_if(x[0].known().map_or(log.constant(1.0), |_| x[0].is_true()))
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        Normal.ln_tails(x.ln(), arguments)
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [mu, tau] = fixed(arguments);
        x[0] = (mu + stream.normal() / tau.sqrt()).exp();
    }

    fn at_ln_survival(&self, ln_survival: f64, arguments: &[f64]) -> Option<f64> {
        Normal.at_ln_survival(ln_survival, arguments).map(f64::exp)
    }

    fn near_normal<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Vec<[Term<'t>; 2]>> {
        let [mu, tau] = fixed(arguments);
        Some(vec![[mu, tau]])
    }

    fn ceiling<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Term<'t>> {
        x[0].known().map(|_| arguments[1])
    }

    fn has_all_moments(&self) -> bool {
        true
    }
}
