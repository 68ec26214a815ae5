//! The precision matrix of Huang and Wand (2013): a Wishart on df + p - 1 degrees of freedom whose R is diagonal, with
//! 2 df times gamma variables of shape 1 / 2 and rate 1 / s^2. Each standard deviation is then a half-t.

use std::f64::consts::PI;

use mcmc::sampler::Stream;

use super::wishart::{Wishart, ln_determinant_part};
use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support};
use crate::formula::matrix::side;
use crate::formula::{Tape, Term, total};

pub struct ScaledWishart;

impl Distribution for ScaledWishart {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("s", Domain::Positive, Rank::Vector), Parameter("df", Domain::Positive, Rank::Scalar)];
        About { names: &["dscaled.wishart"], parameters: PARAMETERS, support: Support::Definite }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(f64::NEG_INFINITY), tape.known(f64::INFINITY)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let p = side(x.len());
        let (df, k) = (arguments[p], arguments[p] + (p - 1) as f64);
        let ln_constant = 0.5 * k * df.ln() + (0.5 * (k + 1.0)).ln_gamma() - 0.5 * PI.ln();
        let of_diagonal = |i: usize| {
            let s = arguments[i];
            ln_constant - s.ln() - 0.5 * (k + 1.0) * (df * x[i * (p + 1)] + 1.0 / s.squared()).ln()
        };
        ln_determinant_part(x, k) + total((0..p).map(of_diagonal))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let p = side(x.len());
        let (df, mut wishart) = (arguments[p], vec![0.0; x.len()]);
        (0..p).for_each(|i| wishart[i * (p + 1)] = 2.0 * df * stream.gamma(0.5, arguments[i].powi(-2)));
        wishart.push(df + (p - 1) as f64);
        Wishart.draw(&wishart, stream, x);
    }
}
