//! The multinomial: the counts of n draws, with chances in proportion to pi.

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Statistics, Support};
use crate::formula::{Tape, Term, total};

pub struct Multinomial;

impl Distribution for Multinomial {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("pi", Domain::NotNegative, Rank::Vector), Parameter("n", Domain::Count, Rank::Scalar)];
        About { names: &["dmulti"], parameters: PARAMETERS, support: Support::Counts }
    }

    fn ends<'t>(&self, tape: &'t Tape, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(0.0), arguments[arguments.len() - 1]]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let (weights, n) = (&arguments[..x.len()], arguments[x.len()]);
        let ln_ways = n.ln_factorial() - total(x.iter().map(|count| count.ln_factorial()));
        let ln_weight = total(x.iter().zip(weights).map(|(count, weight)| count.weighs(weight.ln())));
        (ln_ways + ln_weight - n.weighs(total(weights.iter().copied()).ln()))
            .only_if(total(x.iter().copied()).equals(n))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let (weights, mut left) = (&arguments[..x.len()], arguments[x.len()] as u64);
        // Each count starts as the sum of the weights from its own on.
        let mut rest = 0.0;
        for (count, weight) in x.iter_mut().zip(weights).rev() {
            rest += weight;
            *count = rest;
        }
        for (count, weight) in x.iter_mut().zip(weights) {
            let drawn = if *weight > 0.0 { stream.binomial(left, weight / *count) } else { 0 };
            (*count, left) = (drawn as f64, left - drawn);
        }
        if left > 0 {
            x.fill(f64::NAN);
        }
    }

    fn statistics<'t>(&self, x: &[Term<'t>], _: &[Term<'t>]) -> Option<Statistics<'t>> {
        Some(Statistics { prior: "ddirch", arguments: 0..x.len(), terms: x.to_vec() })
    }
}
