//! The binomial of n trials whose chance is a beta variable.

use mcmc::sampler::Stream;
use numeric::log_sum_exp;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support, fixed};
use crate::formula::{NativeFunction, Smoothness, Tape, Term};
use numeric::special::ln_beta;

pub struct BetaBinomial;

/// The log of the sum of the probabilities from one count to another, at (from, to, a, b, n).
fn ln_sum(at: &[f64]) -> f64 {
    const MOST_TERMS: f64 = 1e7;
    let [from, to, a, b, n] = fixed(at);
    let ln_term = |x: f64| ln_beta(a + x, b + n - x) - ln_beta(x + 1.0, n - x + 1.0);
    let counts = (from as u64..=to as u64).map(|x| x as f64);
    if n < MOST_TERMS && to <= n { log_sum_exp(counts.map(ln_term)) - ln_beta(a, b) - (n + 1.0).ln() } else { f64::NAN }
}

static SUM: NativeFunction = NativeFunction("dbetabin sum", Smoothness::Smooth, ln_sum);

impl Distribution for BetaBinomial {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] = &[
            Parameter("a", Domain::Positive, Rank::Scalar),
            Parameter("b", Domain::Positive, Rank::Scalar),
            Parameter("n", Domain::Count, Rank::Scalar),
        ];
        About { names: &["dbetabin"], parameters: PARAMETERS, support: Support::Whole }
    }

    fn ends<'t>(&self, tape: &'t Tape, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
        let [_, _, n] = fixed(arguments);
        [tape.known(0.0), n]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [a, b, n] = fixed(arguments);
        n.ln_choose(x[0]) + (a + x[0]).ln_beta(b + n - x[0]) - a.ln_beta(b)
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [a, b, n] = fixed(arguments);
        Some([[x.constant(0.0), x], [x + 1.0, n]].map(|[from, to]| x.tape.call(&SUM, &[from, to, a, b, n])))
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        let [a, b, n] = fixed(arguments);
        let chance = stream.beta(a, b);
        x[0] = stream.binomial(n as u64, chance) as f64;
    }
}
