//! The Weibull with shape v and rate lambda: S(x) = exp(-lambda x^v).

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::Term;
use numeric::expr::operation::Unary;

pub struct Weibull;

/// lambda x^v, as one exponential if lambda has a log link.
fn cumulative_hazard<'t>(x: Term<'t>, v: Term<'t>, lambda: Term<'t>) -> Term<'t> {
    match lambda.operand_of(Unary::Exp) {
        Some(ln_lambda) => (ln_lambda + v * x.ln()).exp(),
        None => lambda * x.pow(v),
    }
}

impl Distribution for Weibull {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("v", Domain::Positive, Rank::Scalar), Parameter("lambda", Domain::Positive, Rank::Scalar)];
        About { names: &["dweib", "dweibull"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [v, lambda] = fixed(arguments);
        v.ln() + lambda.ln() + (v - 1.0).weighs(x[0].ln()) - cumulative_hazard(x[0], v, lambda)
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [v, lambda] = fixed(arguments);
        let ln_survival = -cumulative_hazard(x, v, lambda);
        Some([ln_survival.ln_1m_exp(), ln_survival])
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [v, lambda] = fixed(arguments);
        x[0] = (stream.exponential() / lambda).powf(v.recip());
    }

    fn at_ln_survival(&self, ln_survival: f64, arguments: &[f64]) -> Option<f64> {
        let [v, lambda] = fixed(arguments);
        Some((-ln_survival / lambda).powf(v.recip()))
    }

    fn near_normal<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Vec<[Term<'t>; 2]>> {
        let [v, lambda] = fixed(arguments);
        Some(vec![[-lambda.ln() / v, v.squared()]])
    }

    fn ceiling<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Term<'t>> {
        let [v, _] = fixed(arguments);
        // x f(x) is at most v / e.
        (x[0].number() > 0.0).then_some(v)
    }

    fn has_all_moments(&self) -> bool {
        true
    }
}
