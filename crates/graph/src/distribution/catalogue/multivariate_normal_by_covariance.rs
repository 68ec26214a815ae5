//! The multivariate normal with mean mu and covariance matrix Sigma.

use mcmc::sampler::Stream;
use numeric::special::HALF_LN_TWO_PI;

use super::multivariate_normal::deviations;
use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support};
use crate::formula::matrix::Factorised;
use crate::formula::{Tape, Term, total};
use nalgebra::DVector;
use numeric::linear::{Matrix, cholesky};

pub struct MultivariateNormalByCovariance;

impl Distribution for MultivariateNormalByCovariance {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("mu", Domain::Real, Rank::Vector), Parameter("Sigma", Domain::Real, Rank::Definite)];
        About { names: &["dmnorm.vcov"], parameters: PARAMETERS, support: Support::RealVector }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(f64::NEG_INFINITY), tape.known(f64::INFINITY)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let factors = Factorised::new(&arguments[x.len()..]);
        let innovations = factors.forward(&deviations(x, arguments));
        let squares =
            innovations.iter().zip(&factors.diagonal).map(|(innovation, variance)| innovation.squared() / *variance);
        -0.5 * factors.ln_determinant() - x.len() as f64 * HALF_LN_TWO_PI - 0.5 * total(squares)
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let size = x.len();
        let Some(factor) = cholesky(&Matrix::from_column_slice(size, size, &arguments[size..])) else {
            return x.fill(f64::NAN);
        };
        let deviations = factor.unpack() * DVector::from_fn(size, |_, _| stream.normal());
        (0..size).for_each(|i| x[i] = arguments[i] + deviations[i]);
    }

    fn near_normal<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Vec<[Term<'t>; 2]>> {
        // With Sigma = L D L', each element is normal given those before it.
        let factors = Factorised::new(&arguments[x.len()..]);
        let innovations = factors.forward(&deviations(x, arguments));
        let mean = |i: usize| (0..i).fold(arguments[i], |mean, j| mean + factors.below[i][j] * innovations[j]);
        Some((0..x.len()).map(|i| [mean(i), 1.0 / factors.diagonal[i]]).collect())
    }

    fn has_all_moments(&self) -> bool {
        true
    }

    fn has_normal_tails(&self) -> bool {
        true
    }
}
