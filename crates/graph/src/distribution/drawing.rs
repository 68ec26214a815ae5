//! Draws within limits, and the quantiles that they need.

use std::f64::consts::LN_2;

use mcmc::sampler::Stream;
use numeric::roots::rising_root;
use numeric::special::{ln_1m_exp, ln_add_exp};
use numeric::transform::Range;

use super::interface::Distribution;
use super::law::ln_tails;
use crate::formula::{Tape, Term, Terms};

/// Plain draws are tried so often before the distribution function is inverted.
const REJECTIONS: usize = 12;
/// A discrete quantile allows for so much rounding in a probability.
const ROUNDING: f64 = 1e-12;

fn tails_at(distribution: &dyn Distribution, x: f64, arguments: &[Term], tape: &Tape) -> [f64; 2] {
    let arguments: Terms = arguments.iter().map(|argument| tape.known(argument.number())).collect();
    ln_tails(distribution, tape.known(x), &arguments).map_or([f64::NAN; 2], |tails| tails.map(Term::number))
}

/// The least whole number from `low` on at which a rising condition holds.
fn first_whole(low: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let (mut fails, mut passes) = (low - 1.0, low);
    while !holds(passes) {
        if passes > 1e15 {
            return f64::INFINITY;
        }
        (fails, passes) = (passes, passes + 2.0 * (passes - fails));
    }
    while passes - fails > 1.0 {
        let middle = (0.5 * (fails + passes)).floor();
        *(if holds(middle) { &mut passes } else { &mut fails }) = middle;
    }
    passes
}

/// The least x at which ln P(X > x) is at most `ln_survival`.
pub fn at_ln_survival(distribution: &dyn Distribution, ln_survival: f64, arguments: &[f64]) -> f64 {
    if let Some(x) = distribution.at_ln_survival(ln_survival, arguments) {
        return x;
    }
    let tape = Tape::default();
    let arguments: Terms = arguments.iter().map(|argument| tape.known(*argument)).collect();
    let [low, high] = distribution.ends(&tape, &arguments).map(Term::number);
    let ln_above = |x: f64| tails_at(distribution, x, &arguments, &tape)[1];
    match ln_survival {
        0.0 => low,
        f64::NEG_INFINITY => high,
        _ if ln_survival.is_nan() || ln_survival > 0.0 || !(low.abs() < 1e15 || low == f64::NEG_INFINITY) => f64::NAN,
        _ if distribution.about().support.is_whole() => {
            first_whole(low, |x| ln_above(x) <= ln_survival * (1.0 - ROUNDING))
        }
        _ => {
            let range = Range::new(low, high);
            let excess = |z: f64| (-ln_above(range.value(z))).ln() - (-ln_survival).ln();
            rising_root(excess, 0.0, 1.0, 1e-14).map_or(f64::NAN, |z| range.value(z))
        }
    }
}

/// A draw of a scalar between two limits, which it may attain. NaN if no value lies between them.
pub fn draw_within(
    distribution: &dyn Distribution,
    arguments: &[f64],
    [from, to]: [f64; 2],
    stream: &mut Stream,
) -> f64 {
    let mut x = [0.0];
    if distribution.at_ln_survival(-1.0, arguments).is_none() || (from == f64::NEG_INFINITY && to == f64::INFINITY) {
        for _ in 0..REJECTIONS {
            distribution.draw(arguments, stream, &mut x);
            if (from..=to).contains(&x[0]) {
                return x[0];
            }
        }
    }
    let tape = Tape::default();
    let terms: Terms = arguments.iter().map(|argument| tape.known(*argument)).collect();
    let is_whole = distribution.about().support.is_whole();
    let (from, to) = if is_whole { (from.ceil(), to.floor()) } else { (from, to) };
    let [start, end] = [from - f64::from(is_whole), to].map(|x| tails_at(distribution, x, &terms, &tape));
    // The mean of the two probabilities with random weights, in the tail where it keeps its digits.
    let share = stream.uniform();
    let between = |tail: usize| ln_add_exp(share.ln() + start[tail], (-share).ln_1p() + end[tail]);
    let ln_survival = if end[0] < -LN_2 { ln_1m_exp(between(0)) } else { between(1) };
    if from <= to { at_ln_survival(distribution, ln_survival, arguments).clamp(from, to) } else { f64::NAN }
}

/// An index from 0, with a chance in proportion to its weight. `None` if the weights add up to nothing.
pub fn by_weights(weights: &[f64], stream: &mut Stream) -> Option<usize> {
    let total: f64 = weights.iter().sum();
    let mut rest = stream.uniform() * total;
    let reached = weights.iter().position(|weight| {
        rest -= weight;
        rest < 0.0
    });
    reached.or_else(|| weights.iter().rposition(|weight| *weight > 0.0)).filter(|_| total.is_finite())
}
