//! The logistic: F(x) = 1 / (1 + exp(-tau (x - mu))).

use mcmc::sampler::Stream;
use numeric::special::ln_1m_exp;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::{Tape, Term};

pub struct Logistic;

impl Distribution for Logistic {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("mu", Domain::Real, Rank::Scalar), Parameter("tau", Domain::Positive, Rank::Scalar)];
        About { names: &["dlogis"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(f64::NEG_INFINITY), tape.known(f64::INFINITY)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [mu, tau] = fixed(arguments);
        let z = tau * (x[0] - mu);
        tau.ln() + z - 2.0 * z.softplus()
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [mu, tau] = fixed(arguments);
        let z = tau * (x - mu);
        Some([-(-z).softplus(), -z.softplus()])
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [mu, tau] = fixed(arguments);
        x[0] = mu + (stream.exponential() / stream.exponential()).ln() / tau;
    }

    fn at_ln_survival(&self, ln_survival: f64, arguments: &[f64]) -> Option<f64> {
        let [mu, tau] = fixed(arguments);
        Some(mu + (ln_1m_exp(ln_survival) - ln_survival) / tau)
    }

    fn near_normal<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Vec<[Term<'t>; 2]>> {
        let [mu, tau] = fixed(arguments);
        Some(vec![[mu, tau.squared() / 3.0]])
    }

    fn ceiling<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Term<'t>> {
        let [_, tau] = fixed(arguments);
        Some(tau)
    }

    fn has_all_moments(&self) -> bool {
        true
    }
}
