//! The multivariate t with location mu, precision matrix Omega and k degrees of freedom.

use std::f64::consts::PI;

use mcmc::sampler::Stream;

use super::multivariate_normal::{MultivariateNormal, deviations, draw_stretched};
use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support};
use crate::formula::matrix::{Factorised, quadratic_form};
use crate::formula::{Tape, Term};

pub struct MultivariateStudent;

impl Distribution for MultivariateStudent {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[
            Parameter("mu", Domain::Real, Rank::Vector),
            Parameter("Omega", Domain::Real, Rank::Definite),
            Parameter("k", Domain::Positive, Rank::Scalar),
        ];
        About { names: &["dmt"], parameters: PARAMETERS, support: Support::RealVector }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(f64::NEG_INFINITY), tape.known(f64::INFINITY)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let (precision, k, size) =
            (&arguments[x.len()..arguments.len() - 1], arguments[arguments.len() - 1], x.len() as f64);
        let ln_constant = (0.5 * (k + size)).ln_gamma() - (0.5 * k).ln_gamma() - 0.5 * size * (PI * k).ln();
        let distance = quadratic_form(precision, &deviations(x, arguments));
        ln_constant + 0.5 * Factorised::new(precision).ln_determinant() - 0.5 * (k + size) * (distance / k).ln_1p()
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let half_k = 0.5 * arguments[arguments.len() - 1];
        draw_stretched(arguments, stream.gamma(half_k, half_k).sqrt().recip(), stream, x);
    }

    fn near_normal<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Vec<[Term<'t>; 2]>> {
        MultivariateNormal.near_normal(x, arguments)
    }
}
