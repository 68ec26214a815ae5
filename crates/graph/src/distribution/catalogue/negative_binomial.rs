//! The negative binomial: the failures before the r-th success, which has the chance p.

use mcmc::sampler::Stream;

use super::poisson::draw_count;
use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::Term;

pub struct NegativeBinomial;

impl Distribution for NegativeBinomial {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("p", Domain::Probability, Rank::Scalar), Parameter("r", Domain::NotNegative, Rank::Scalar)];
        About { names: &["dnegbin", "dnbinom"], parameters: PARAMETERS, support: Support::Whole }
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [p, r] = fixed(arguments);
        if x[0].is(0.0) {
            return r.weighs(p.ln());
        }
        (x[0] + r).ln_gamma() - r.ln_gamma() - x[0].ln_factorial() + r.weighs(p.ln()) + x[0].weighs(p.ln_complement())
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [p, r] = fixed(arguments);
        Some(p.logit().ln_beta_tails(r, x + 1.0))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [p, r] = fixed(arguments);
        x[0] = if r == 0.0 { 0.0 } else { draw_count(stream.gamma(r, 1.0) * (1.0 - p) / p, stream) };
    }

    fn has_all_moments(&self) -> bool {
        true
    }
}
