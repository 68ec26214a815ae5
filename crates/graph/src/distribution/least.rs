//! The least of n independent lives, with S(x)^n for its survival. Truncated at the failure before it, this is one
//! failure of a progressively censored sample (Balakrishnan and Aggarwala, 2000).

use mcmc::sampler::Stream;

use super::drawing::at_ln_survival;
use super::interface::{About, Distribution};
use crate::formula::{Tape, Term};

/// Its arguments are those of one life, and then n.
pub struct Least(pub &'static dyn Distribution);

fn split<T: Copy>(arguments: &[T]) -> (&[T], T) {
    (&arguments[..arguments.len() - 1], arguments[arguments.len() - 1])
}

impl Distribution for Least {
    fn about(&self) -> About {
        self.0.about()
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let (own, count) = split(arguments);
        let ln_survival = self.0.ln_tails(x[0], own).map_or(count * f64::NAN, |tails| tails[1]);
        count.ln() + self.0.ln_density(x, own) + (count - 1.0).weighs(ln_survival)
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        x[0] = at_ln_survival(self, -stream.exponential(), arguments);
    }

    fn ends<'t>(&self, tape: &'t Tape, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
        self.0.ends(tape, split(arguments).0)
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let (own, count) = split(arguments);
        let ln_survival = count * self.0.ln_tails(x, own)?[1];
        Some([ln_survival.ln_1m_exp(), ln_survival])
    }

    fn at_ln_survival(&self, ln_survival: f64, arguments: &[f64]) -> Option<f64> {
        let (own, count) = split(arguments);
        Some(at_ln_survival(self.0, ln_survival / count, own))
    }
}
