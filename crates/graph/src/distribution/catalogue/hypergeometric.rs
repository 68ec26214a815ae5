//! The hypergeometric with the odds ratio psi: in proportion to C(n1, x) C(n2, m1 - x) psi^x.

use mcmc::sampler::Stream;
use numeric::log_sum_exp;
use numeric::special::ln_gamma;

use crate::distribution::drawing::by_weights;
use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::{NativeFunction, Smoothness, Tape, Term};

pub struct Hypergeometric;

/// Each value with the log of its weight, without the factors that they all share.
fn ln_weights(arguments: &[f64]) -> impl Iterator<Item = (f64, f64)> + Clone {
    const MOST_VALUES: f64 = 1e7;
    let [n1, n2, m1, psi] = fixed(arguments);
    let (low, high) = ((m1 - n2).max(0.0), n1.min(m1));
    let count = if high - low < MOST_VALUES { (high - low + 1.0) as u32 } else { 0 };
    let ln_weight = move |x: f64| {
        x * psi.ln() - [x, n1 - x, m1 - x, n2 - m1 + x].map(|own| ln_gamma(own + 1.0)).iter().sum::<f64>()
    };
    (0..count).map(move |step| low + f64::from(step)).map(move |x| (x, ln_weight(x)))
}

/// The log of the chance of the values from one to another, at those two and then the arguments.
fn ln_chance(at: &[f64]) -> f64 {
    let all = ln_weights(&at[2..]);
    let chosen = all.clone().filter(|(x, _)| (at[0]..=at[1]).contains(x));
    log_sum_exp(chosen.map(|own| own.1)) - log_sum_exp(all.map(|own| own.1))
}

static CHANCE: NativeFunction = NativeFunction("dhyper chance", Smoothness::Smooth, ln_chance);

impl Distribution for Hypergeometric {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[
            Parameter("n1", Domain::Count, Rank::Scalar),
            Parameter("n2", Domain::Count, Rank::Scalar),
            Parameter("m1", Domain::Count, Rank::Scalar),
            Parameter("psi", Domain::Positive, Rank::Scalar),
        ];
        About { names: &["dhyper"], parameters: PARAMETERS, support: Support::Whole }
    }

    fn ends<'t>(&self, tape: &'t Tape, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
        let [n1, n2, m1, _] = fixed(arguments);
        [(m1 - n2).max(tape.known(0.0)), n1.min(m1)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [n1, n2, m1, psi] = fixed(arguments);
        psi.tape.call(&CHANCE, &[x[0], x[0], n1, n2, m1, psi])
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [n1, n2, m1, psi] = fixed(arguments);
        Some([[x.constant(0.0), x], [x + 1.0, m1]].map(|[from, to]| x.tape.call(&CHANCE, &[from, to, n1, n2, m1, psi])))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let (values, logs): (Vec<f64>, Vec<f64>) = ln_weights(arguments).unzip();
        let ln_total = log_sum_exp(logs.iter().copied());
        let weights: Vec<f64> = logs.iter().map(|log| (log - ln_total).exp()).collect();
        x[0] = by_weights(&weights, stream).map_or(f64::NAN, |index| values[index]);
    }
}
