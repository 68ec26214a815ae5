//! The number of rising cut points that lie below t. Observing it censors t.

use mcmc::sampler::Stream;

use crate::distribution::interface::{About, Distribution, Domain, Parameter, Rank, Support};
use crate::formula::{Tape, Term, Terms, total};

pub struct Interval;

fn ends_of<'t>(x: Term<'t>, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
    let mut cuts = vec![x.constant(f64::NEG_INFINITY)];
    cuts.extend(&arguments[1..]);
    cuts.push(x.constant(f64::INFINITY));
    [x.pick(0.0, &cuts), x.pick(0.0, &cuts[1..])]
}

impl Distribution for Interval {
    fn about(&self) -> About {
        const PARAMETERS: &[Parameter] =
            &[Parameter("t", Domain::Real, Rank::Scalar), Parameter("cut", Domain::Real, Rank::Vector)];
        About { names: &["dinterval"], parameters: PARAMETERS, support: Support::Coarsening }
    }

    fn ends<'t>(&self, tape: &'t Tape, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(0.0), tape.known(arguments.len() as f64 - 1.0)]
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let (t, [from, to]) = (arguments[0], ends_of(x[0], arguments));
        // A continuous t is never on a cut, and a closed interval is one that its range can vouch for.
        let is_above =
            if t.facts().is_whole || t.known().is_some() { 1.0 - from.at_least(t) } else { t.at_least(from) };
        t.constant(0.0).only_if(is_above.and(to.at_least(t)))
    }

    fn draw(&self, _: &[f64], _: &mut Stream, x: &mut [f64]) {
        // Where it is not observed, it is compiled as its function.
        x.fill(f64::NAN);
    }

    fn function<'t>(&self, _: usize, arguments: &[Term<'t>]) -> Terms<'t> {
        Terms::from_iter([total(arguments[1..].iter().map(|cut| 1.0 - cut.at_least(arguments[0])))])
    }

    fn interval<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [from, to] = ends_of(x, arguments);
        Some([if arguments[0].facts().is_whole { from.floor() + 1.0 } else { from }, to])
    }
}
