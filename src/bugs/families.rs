//! Every lifetime family as a distribution of the BUGS language, with the parameters that it has in a life test.

use std::sync::{Arc, LazyLock};

use graph::distribution::{About, Distribution, Domain, Parameter, Rank, Registry, Support};
use graph::formula::{Tape, Term, replay};
use life::family::{self, Edge, Family, Time};
use mcmc::sampler::Stream;
use numeric::expr::graph::{Graph, Recording};
use numeric::transform::Range;

/// The built-in distributions, and then the families.
pub static REGISTRY: LazyLock<Registry> = LazyLock::new(|| {
    Registry::with(
        family::all().into_iter().map(|family| &*Box::leak(Box::new(Lifetime::new(family))) as &dyn Distribution),
    )
});

struct Lifetime {
    family: Arc<dyn Family>,
    about: About,
    /// ln S and ln h, of x and ln x.
    logs: Recording,
}

fn domain(range: Range) -> Domain {
    match range {
        Range::POSITIVE => Domain::Positive,
        Range::UNIT => Domain::Probability,
        _ => Domain::Real,
    }
}

impl Lifetime {
    fn new(family: Arc<dyn Family>) -> Self {
        let (own, graph) = (family.about(), Graph::default());
        let logs =
            family.trace(Time { x: graph.column(0), ln: graph.column(1) }, &graph.parameters(own.parameters.len()));
        // The short name goes to JAGS's distribution where it has one, as it has `dweibull` and `dgamma`.
        let names = ["dlife.", "d"].map(|prefix| &*format!("{prefix}{}", own.name.replace('-', ".")).leak());
        let parameter = |own: &family::Parameter| Parameter(own.name.clone().leak(), domain(own.range), Rank::Scalar);
        let parameters: Vec<Parameter> = own.parameters.iter().map(parameter).collect();
        let about = About { names: names.to_vec().leak(), parameters: parameters.leak(), support: Support::Interval };
        Self { logs: graph.record(&[logs.survival, logs.hazard]), about, family }
    }

    fn logs<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
        let logs = replay(&self.logs, &[x, x.ln()], arguments);
        [logs[0], logs[1]]
    }
}

impl Distribution for Lifetime {
    fn about(&self) -> About {
        self.about
    }

    fn ends<'t>(&self, tape: &'t Tape, arguments: &[Term<'t>]) -> [Term<'t>; 2] {
        let about = self.family.about();
        let support = if about.standard_on_line.is_some() { Range::REAL } else { about.support };
        let mut ends = [tape.known(support.low), tape.known(support.high)];
        for edge in &about.edges {
            ends[usize::from(matches!(edge, Edge::Upper(_)))] = arguments[edge.parameter()];
        }
        ends
    }

    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t> {
        let [survival, hazard] = self.logs(x[0], arguments);
        // Past an end that the parameters imply, the hazard is infinite and the survival 0.
        let can_end = self.family.about().constraint.is_some();
        if can_end {
            (survival + hazard).only_if(survival.at_least(survival.constant(f64::MIN)))
        } else {
            survival + hazard
        }
    }

    fn ln_tails<'t>(&self, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        let [survival, _] = self.logs(x, arguments);
        Some([survival.ln_1m_exp(), survival])
    }

    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]) {
        x[0] = self.at_ln_survival(-stream.exponential(), arguments).unwrap_or(f64::NAN);
    }

    fn at_ln_survival(&self, ln_survival: f64, arguments: &[f64]) -> Option<f64> {
        Some(match self.family.about().standard_on_line {
            Some(standard) => arguments[0] + arguments[1] * standard(-ln_survival),
            None => self.family.ln_time(-ln_survival, arguments).exp(),
        })
    }
}
