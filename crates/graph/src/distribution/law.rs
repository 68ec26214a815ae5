//! One node's distribution with its arguments and its limits.

use super::interface::{Distribution, Domain, Support};
use crate::formula::{Facts, Term};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Limit {
    None,
    /// No value can lie beyond the limits.
    Truncated,
    /// The value, which is unknown, happens to lie between them.
    Censored,
}

/// How the outputs of a stochastic node's formula are to be read: its value, its arguments, and any two limits.
#[derive(Clone)]
pub struct Signature {
    pub distribution: &'static dyn Distribution,
    pub support: Support,
    /// The elements of the value.
    pub size: usize,
    /// Of each element of the arguments.
    pub domains: Vec<Domain>,
    pub limit: Limit,
}

impl Signature {
    pub fn law<'a, 't>(&'a self, outputs: &'a [Term<'t>]) -> Law<'a, 't> {
        let (value, rest) = outputs.split_at(self.size);
        let (arguments, limits) = rest.split_at(self.domains.len());
        let no_limits = [f64::NEG_INFINITY, f64::INFINITY].map(|end| value[0].constant(end));
        Law { signature: self, value, arguments, limits: limits.try_into().unwrap_or(no_limits) }
    }
}

#[derive(Clone, Copy)]
pub struct Law<'a, 't> {
    pub signature: &'a Signature,
    pub value: &'a [Term<'t>],
    pub arguments: &'a [Term<'t>],
    /// Both may be attained.
    pub limits: [Term<'t>; 2],
}

/// ln P(X <= x) and ln P(X > x) at any x. `None` for a distribution that does not give them.
pub fn ln_tails<'t>(distribution: &dyn Distribution, x: Term<'t>, arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
    let (never, surely) = (x.constant(f64::NEG_INFINITY), x.constant(0.0));
    let [low, high] = distribution.ends(x.tape, arguments);
    let is_whole = distribution.about().support.is_whole();
    let x = if is_whole { x.floor() } else { x };
    let is_below = if is_whole { (low - 1.0).at_least(x) } else { low.at_least(x) };
    let is_above = x.at_least(high);
    // An unknown edge that the data keep below x needs no guard, which would hide its closed form.
    let is_edge_below = !is_whole && low.known().is_none() && x.known().is_some() && x.at_least(low).is(1.0);
    let is_below = if is_edge_below { x.constant(0.0) } else { is_below };
    // At an infinite end the formula gives the right limit by itself.
    let is_needed = |indicator: Term<'t>, end: Term<'t>| {
        let is_natural = !is_whole && end.known().is_some_and(f64::is_infinite);
        if is_natural && indicator.known().is_none() { x.constant(0.0) } else { indicator }
    };
    let (is_below, is_above) = (is_needed(is_below, low), is_needed(is_above, high));
    let [below, above] = distribution.ln_tails(x, arguments)?;
    Some([
        is_below.choose(never, is_above.choose(surely, below)),
        is_below.choose(surely, is_above.choose(never, above)),
    ])
}

impl<'t> Law<'_, 't> {
    fn one(&self) -> Term<'t> {
        self.value[0].constant(1.0)
    }

    /// Of the distribution itself, whatever the limits.
    pub fn own_ends(&self) -> [Term<'t>; 2] {
        self.signature.distribution.ends(self.value[0].tape, self.arguments)
    }

    pub fn ends(&self) -> [Term<'t>; 2] {
        let [low, high] = self.own_ends();
        [low.max(self.limits[0]), high.min(self.limits[1])]
    }

    /// Of each element of the value.
    pub fn facts(&self) -> Facts {
        let ([low, high], is_whole) = (self.ends(), self.signature.support.is_whole());
        let (low, high) = (low.range().low, high.range().high);
        let (low, high) = if is_whole { (low.ceil(), high.floor()) } else { (low, high) };
        Facts { range: numeric::transform::Range::new(low, high), is_whole }
    }

    /// 1 where every argument is within its domain. Those that are known have been checked.
    pub fn is_valid(&self) -> Term<'t> {
        let (zero, mut is_valid) = (self.one().constant(0.0), self.one());
        for (argument, domain) in self.arguments.iter().zip(&self.signature.domains) {
            is_valid = is_valid.and(match domain {
                Domain::Real => continue,
                Domain::Probability => argument.is_between(zero, self.one()),
                _ => argument.at_least(zero),
            });
        }
        is_valid
    }

    /// 1 where the value is one that it can take.
    pub fn is_possible(&self) -> Term<'t> {
        let [low, high] = self.own_ends();
        let is_within = |x: &Term<'t>| x.is_between(low, high).and(x.is_between(self.limits[0], self.limits[1]));
        self.value.iter().map(is_within).fold(self.one(), Term::and)
    }

    /// ln P(from <= X <= to), whatever the limits.
    fn ln_between(&self, [from, to]: [Term<'t>; 2]) -> Term<'t> {
        let tails = |x: Term<'t>| ln_tails(self.signature.distribution, x, self.arguments).unwrap_or([x * f64::NAN; 2]);
        // The greatest value that is left out below.
        let before = if self.signature.support.is_whole() { -(-from).floor() - 1.0 } else { from };
        let [low, high] = self.own_ends();
        match (low.at_least(from).is(1.0), to.at_least(high).is(1.0)) {
            (true, true) => from.constant(0.0),
            (true, false) => tails(to)[0],
            (false, true) => tails(before)[1],
            (false, false) => {
                let beyond_start = tails(before)[1];
                let is_reachable = beyond_start.at_least(from.constant(f64::MIN));
                beyond_start.ln_sub_exp(tails(to)[1]).only_if(to.at_least(from).and(is_reachable))
            }
        }
    }

    fn normalised(&self, ln_mass: Term<'t>) -> Term<'t> {
        if self.signature.limit == Limit::Truncated { ln_mass - self.ln_between(self.limits) } else { ln_mass }
    }

    /// For a value that is sure to be possible.
    pub fn ln_density_within(&self) -> Term<'t> {
        self.normalised(self.signature.distribution.ln_density(self.value, self.arguments)).only_if(self.is_valid())
    }

    pub fn ln_density(&self) -> Term<'t> {
        self.ln_density_within().only_if(self.is_possible())
    }

    /// The log of the chance that the value lies in an interval, and within the limits.
    pub fn ln_chance(&self, [from, to]: [Term<'t>; 2]) -> Term<'t> {
        self.normalised(self.ln_between([from.max(self.limits[0]), to.min(self.limits[1])])).only_if(self.is_valid())
    }
}
