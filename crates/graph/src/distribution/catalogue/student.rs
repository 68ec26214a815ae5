//! Student's t with location mu, precision tau and k degrees of freedom.

use std::f64::consts::LN_2;

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::{Tape, Term};

pub struct Student;

impl Distribution for Student {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[
            Parameter("mu", Domain::Real, Rank::Scalar),
            Parameter("tau", Domain::Positive, Rank::Scalar),
            Parameter("k", Domain::Positive, Rank::Scalar),
        ];
        About { names: &["dt"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(f64::NEG_INFINITY), tape.known(f64::INFINITY)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [mu, tau, k] = fixed(arguments);
        let ln_constant = 0.5 * (tau / k).ln() - (0.5 * k).ln_beta(k.constant(0.5));
        ln_constant - 0.5 * (k + 1.0) * (tau / k * (x[0] - mu).squared()).ln_1p()
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [mu, tau, k] = fixed(arguments);
        if (x - mu).is(0.0) {
            return Some([x.constant(-LN_2); 2]);
        }
        // k / (k + z^2) is a beta variable.
        let log_odds = k.ln() - tau.ln() - (x - mu).squared().ln();
        let (outer, is_above) = (log_odds.ln_beta_tails(0.5 * k, k.constant(0.5))[0] - LN_2, x.at_least(mu));
        let inner = outer.ln_1m_exp();
        Some([is_above.choose(inner, outer), is_above.choose(outer, inner)])
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [mu, tau, k] = fixed(arguments);
        x[0] = mu + stream.normal() / (tau * stream.gamma(0.5 * k, 0.5 * k)).sqrt();
    }

    fn near_normal<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Vec<[Term<'t>; 2]>> {
        let [mu, tau, _] = fixed(arguments);
        Some(vec![[mu, tau]])
    }

    fn ceiling<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Term<'t>> {
        let [_, tau, _] = fixed(arguments);
        Some(tau)
    }
}
