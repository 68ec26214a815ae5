//! The normal with mean mu and precision tau: sqrt(tau / (2 pi)) exp(-tau (x - mu)^2 / 2).

use mcmc::sampler::Stream;
use numeric::special::{HALF_LN_TWO_PI, normal_at_ln_sf};

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::{Tape, Term};

pub struct Normal;

impl Distribution for Normal {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("mu", Domain::Real, Rank::Scalar), Parameter("tau", Domain::Positive, Rank::Scalar)];
        About { names: &["dnorm"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(f64::NEG_INFINITY), tape.known(f64::INFINITY)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [mu, tau] = fixed(arguments);
        0.5 * tau.ln() - HALF_LN_TWO_PI + -0.5 * tau * (x[0] - mu).squared()
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [mu, tau] = fixed(arguments);
        let z = (x - mu) * tau.sqrt();
        Some([(-z).ln_normal_sf(), z.ln_normal_sf()])
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [mu, tau] = fixed(arguments);
        x[0] = mu + stream.normal() / tau.sqrt();
    }

    fn at_ln_survival(&self, ln_survival: f64, arguments: &[f64]) -> Option<f64> {
        let [mu, tau] = fixed(arguments);
        Some(mu + normal_at_ln_sf(ln_survival) / tau.sqrt())
    }

    fn near_normal<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Vec<[Term<'t>; 2]>> {
        let [mu, tau] = fixed(arguments);
        Some(vec![[mu, tau]])
    }

    fn ceiling<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Term<'t>> {
        let [_, tau] = fixed(arguments);
        Some(tau)
    }

    fn has_all_moments(&self) -> bool {
        true
    }

    fn has_normal_tails(&self) -> bool {
        true
    }
}
