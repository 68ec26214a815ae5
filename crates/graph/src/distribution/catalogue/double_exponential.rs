//! The double exponential, or Laplace: tau exp(-tau |x - mu|) / 2.

use std::f64::consts::LN_2;

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::{Tape, Term};

pub struct DoubleExponential;

impl Distribution for DoubleExponential {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("mu", Domain::Real, Rank::Scalar), Parameter("tau", Domain::Positive, Rank::Scalar)];
        About { names: &["ddexp"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(f64::NEG_INFINITY), tape.known(f64::INFINITY)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [mu, tau] = fixed(arguments);
        tau.ln() - LN_2 - tau * (x[0] - mu).abs()
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [mu, tau] = fixed(arguments);
        let (outer, is_above) = (-(tau * (x - mu).abs()) - LN_2, x.at_least(mu));
        let inner = outer.ln_1m_exp();
        Some([is_above.choose(inner, outer), is_above.choose(outer, inner)])
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [mu, tau] = fixed(arguments);
        x[0] = mu + (stream.exponential() - stream.exponential()) / tau;
    }

    fn near_normal<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Vec<[Term<'t>; 2]>> {
        let [mu, tau] = fixed(arguments);
        Some(vec![[mu, tau.squared()]])
    }

    fn ceiling<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Term<'t>> {
        let [_, tau] = fixed(arguments);
        Some(tau)
    }

    fn has_all_moments(&self) -> bool {
        true
    }
}
