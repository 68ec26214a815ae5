//! The Wishart on k degrees of freedom, with mean k R^-1: in proportion to |X|^((k - p - 1) / 2) exp(-tr(R X) / 2).

use std::f64::consts::{LN_2, PI};

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support};
use crate::formula::matrix::{Factorised, side};
use crate::formula::{Tape, Term, total};
use numeric::linear::{Matrix, cholesky};

pub struct Wishart;

/// ln(|X|^((k - p - 1) / 2) / Gamma_p(k / 2)), which exists for k above p - 1.
pub fn ln_determinant_part<'t>(x: &[Term<'t>], k: Term<'t>) -> Term<'t> {
    let p = side(x.len()) as f64;
    let ln_gammas =
        total((0..side(x.len())).map(|j| (0.5 * (k - j as f64)).ln_gamma())) + 0.25 * p * (p - 1.0) * PI.ln();
    (0.5 * (k - p - 1.0) * Factorised::new(x).ln_determinant() - ln_gammas).only_if(k.at_least(k.constant(p - 1.0)))
}

impl Distribution for Wishart {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("R", Domain::Real, Rank::Definite), Parameter("k", Domain::Positive, Rank::Scalar)];
        About { names: &["dwish"], parameters: PARAMETERS, support: Support::Definite }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(f64::NEG_INFINITY), tape.known(f64::INFINITY)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let (scale, k) = (&arguments[..x.len()], arguments[x.len()]);
        let trace = total(scale.iter().zip(x).map(|(r, x)| *r * *x));
        let ln_volume = Factorised::new(scale).ln_determinant() - side(x.len()) as f64 * LN_2;
        ln_determinant_part(x, k) + 0.5 * k * ln_volume - 0.5 * trace
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let (p, k) = (side(x.len()), arguments[x.len()]);
        let Some(factor) = cholesky(&Matrix::from_column_slice(p, p, &arguments[..x.len()])) else {
            return x.fill(f64::NAN);
        };
        // Bartlett's decomposition.
        let mut root = Matrix::from_fn(p, p, |i, j| match i.cmp(&j) {
            std::cmp::Ordering::Less => 0.0,
            std::cmp::Ordering::Equal => stream.gamma(0.5 * (k - i as f64), 0.5).sqrt(),
            std::cmp::Ordering::Greater => stream.normal(),
        });
        factor.l_dirty().tr_solve_lower_triangular_mut(&mut root);
        for (cell, value) in x.iter_mut().enumerate() {
            *value = root.row(cell % p).dot(&root.row(cell / p));
        }
    }

    fn has_all_moments(&self) -> bool {
        true
    }
}
