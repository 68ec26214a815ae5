//! The multivariate normal with mean mu and precision matrix Omega.

use mcmc::sampler::Stream;
use numeric::special::HALF_LN_TWO_PI;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Statistics, Support};
use crate::formula::matrix::{Factorised, quadratic_form};
use crate::formula::{Tape, Term, total};
use nalgebra::DVector;
use numeric::linear::{Matrix, cholesky};

pub struct MultivariateNormal;

/// x - mu
pub fn deviations<'t>(x: &[Term<'t>], arguments: &[Term<'t>]) -> Vec<Term<'t>> {
    x.iter().zip(arguments).map(|(x, mu)| *x - *mu).collect()
}

/// Draws the mean, plus `stretch` times a normal with the precision matrix that follows the mean.
pub fn draw_stretched(arguments: &[f64], stretch: f64, stream: &mut Stream, x: &mut [f64]) {
    let size = x.len();
    let Some(factor) = cholesky(&Matrix::from_column_slice(size, size, &arguments[size..][..size * size])) else {
        return x.fill(f64::NAN);
    };
    let mut deviations = DVector::from_fn(size, |_, _| stretch * stream.normal());
    factor.l_dirty().tr_solve_lower_triangular_mut(&mut deviations);
    (0..size).for_each(|i| x[i] = arguments[i] + deviations[i]);
}

impl Distribution for MultivariateNormal {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("mu", Domain::Real, Rank::Vector), Parameter("Omega", Domain::Real, Rank::Definite)];
        About { names: &["dmnorm"], parameters: PARAMETERS, support: Support::RealVector }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(f64::NEG_INFINITY), tape.known(f64::INFINITY)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let precision = &arguments[x.len()..];
        let ln_constant = 0.5 * Factorised::new(precision).ln_determinant() - x.len() as f64 * HALF_LN_TWO_PI;
        ln_constant - 0.5 * quadratic_form(precision, &deviations(x, arguments))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        draw_stretched(arguments, 1.0, stream, x);
    }

    fn near_normal<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Vec<[Term<'t>; 2]>> {
        // With Omega = L D L', each element is normal given those after it.
        let (size, deviations) = (x.len(), deviations(x, arguments));
        let Factorised { below, diagonal } = Factorised::new(&arguments[size..][..size * size]);
        let mean = |j: usize| (j + 1..size).fold(arguments[j], |mean, i| mean - below[i][j] * deviations[i]);
        Some((0..size).map(|j| [mean(j), diagonal[j]]).collect())
    }

    fn statistics<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Statistics<'t>> {
        let deviations = deviations(x, arguments);
        let products = deviations.iter().flat_map(|a| deviations.iter().map(|b| *a * *b));
        let terms = products.chain([x[0].constant(1.0)]).collect();
        Some(Statistics { prior: "dwish", arguments: x.len()..arguments.len(), terms })
    }

    fn ceiling<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Term<'t>> {
        // The determinant is at most a power of the trace.
        Some(total(arguments[x.len()..].iter().step_by(x.len() + 1).copied()))
    }

    fn has_all_moments(&self) -> bool {
        true
    }

    fn has_normal_tails(&self) -> bool {
        true
    }
}
