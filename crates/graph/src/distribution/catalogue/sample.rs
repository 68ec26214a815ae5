//! Indicators of k items that are drawn without replacement. A set has a chance in proportion to the product of its pi.

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support};
use crate::formula::{Tape, Term, Terms, total};

pub struct Sample;

/// For each item, and each j up to `most`, the log of the sum of the products of j weights before that item.
fn ln_products<'t>(weights: &[Term<'t>], most: usize) -> Vec<Vec<Term<'t>>> {
    let mut sums = vec![weights[0].constant(f64::NEG_INFINITY); most + 1];
    sums[0] = weights[0].constant(0.0);
    let mut table = vec![sums.clone()];
    for (item, weight) in weights.iter().enumerate() {
        for j in (1..=most.min(item + 1)).rev() {
            sums[j] = sums[j].ln_add_exp(sums[j - 1] + weight.ln());
        }
        table.push(sums.clone());
    }
    table
}

impl Distribution for Sample {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("pi", Domain::NotNegative, Rank::Vector), Parameter("k", Domain::Count, Rank::Scalar)];
        About { names: &["dsample"], parameters: PARAMETERS, support: Support::Counts }
    }

    fn ends<'t>(&self, tape: &'t Tape, _: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(0.0), tape.known(1.0)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let (weights, k) = (&arguments[..x.len()], arguments[x.len()]);
        let table = ln_products(weights, (k.range().high as usize).min(x.len()));
        let ln_weight = total(x.iter().zip(weights).map(|(is_drawn, weight)| is_drawn.weighs(weight.ln())));
        (ln_weight - k.pick(0.0, &table[x.len()])).only_if(total(x.iter().copied()).equals(k))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let (tape, mut left) = (Tape::default(), arguments[x.len()] as usize);
        if left > x.len() {
            return x.fill(f64::NAN);
        }
        let weights: Terms = arguments[..x.len()].iter().map(|weight| tape.known(*weight)).collect();
        let table = ln_products(&weights, left);
        for (item, is_drawn) in x.iter_mut().enumerate().rev() {
            let chance_without = (table[item][left] - table[item + 1][left]).exp().number();
            *is_drawn = f64::from(stream.uniform() >= chance_without);
            left -= *is_drawn as usize;
        }
    }
}
