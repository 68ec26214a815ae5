//! A mixture of normals, with weights in proportion to pi.

use mcmc::sampler::Stream;

use super::normal::Normal;
use crate::distribution::drawing::by_weights;
use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support};
use crate::formula::{Tape, Term, ln_sum_exp, total};

pub struct NormalMixture;

/// The log of the weighted mean of a function of each component's mean and precision.
fn mixed<'t>(arguments: &[Term<'t>], ln_term: impl Fn(&[Term<'t>]) -> Term<'t>) -> Term<'t> {
    let count = arguments.len() / 3;
    let weights = &arguments[2 * count..];
    let weighted = (0..count).map(|k| weights[k].ln() + ln_term(&[arguments[k], arguments[count + k]]));
    ln_sum_exp(weighted) - total(weights.iter().copied()).ln()
}

impl Distribution for NormalMixture {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[
            Parameter("mu", Domain::Real, Rank::Vector),
            Parameter("tau", Domain::Positive, Rank::Vector),
            Parameter("pi", Domain::NotNegative, Rank::Vector),
        ];
        About { names: &["dnormmix"], parameters: PARAMETERS, support: Support::Interval }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(f64::NEG_INFINITY), tape.known(f64::INFINITY)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        mixed(arguments, |component| Normal.ln_density(x, component))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let count = arguments.len() / 3;
        let component = by_weights(&arguments[2 * count..], stream);
        x[0] = component.map_or(f64::NAN, |k| arguments[k] + stream.normal() / arguments[count + k].sqrt());
    }

    fn ceiling<'t>(&self, _: &[Term<'t>], arguments: &[Term<'t>]) -> Option<Term<'t>> {
        let count = arguments.len() / 3;
        Some(total(arguments[count..2 * count].iter().copied()))
    }

    fn has_all_moments(&self) -> bool {
        true
    }
}
