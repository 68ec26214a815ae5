//! Unconstrained coordinates for continuous nodes, and the change that straightens a funnel.
//!
//! A random effect u with a prior near N(mean, 1 / precision) is sampled as z, where u = m + s z and N(m, s^2) is that
//! prior times a normal stand-in for the effect's likelihood, exp(pull u - information u^2 / 2). With no information
//! this is the non-centred form, and with much it is the centred one. The warm-up learns both numbers for each effect.
//! They change only how fast the chains mix, since the Jacobian is exact.

use numeric::linear::{Matrix, cholesky};
use numeric::transform::Range;

use super::scope::{Pad, Scope};
use crate::distribution::{Law, Support};
use crate::formula::matrix::side;
use crate::formula::{Facts, Slot, Term, Terms, ln_sum_exp, total};

/// A value with more readers is computed once, and not within each of them.
const FEW_USES: u32 = 3;

/// The slots of one straightened coordinate.
#[derive(Debug, Clone, Copy)]
pub struct Effect {
    pub z: Slot,
    pub u: Slot,
    pub information: Slot,
    pub pull: Slot,
}

/// One node's coordinates.
#[derive(Debug, Clone, Default)]
pub struct Chart {
    /// The slots of the unconstrained values.
    pub coordinates: Vec<Slot>,
    /// One for each of those, or none.
    pub effects: Vec<Effect>,
}

fn is_finite(end: Term) -> bool {
    !end.known().is_some_and(f64::is_infinite)
}

/// A scalar's ends, with those that the data put on it.
fn ends_within<'t>(law: &Law<'_, 't>, range: Range) -> [Term<'t>; 2] {
    let [low, high] = law.ends();
    [low.max(low.constant(range.low)), high.min(high.constant(range.high))]
}

/// The value at a coordinate, and the log of its slope, as [`Range::value`] has them.
fn between<'t>([low, high]: [Term<'t>; 2], u: Term<'t>) -> (Term<'t>, Term<'t>) {
    let above_low = |gap: Term<'t>| if low.is(0.0) { gap } else { low + gap };
    match (is_finite(low), is_finite(high)) {
        (false, false) => (u, u.constant(0.0)),
        (true, false) => (above_low(u.exp()), u),
        (false, true) => (high - (-u).exp(), -u),
        (true, true) => {
            let (span, share) = (high - low, u.logistic());
            (above_low(if span.is(1.0) { share } else { span * share }), span.ln() + u - 2.0 * u.softplus())
        }
    }
}

/// Each share's log is its coordinate less that of their sum. The last share that is not fixed at 0 has none.
fn on_simplex<'t>(weights: &[Term<'t>], u: &[Term<'t>]) -> (Terms<'t>, Term<'t>) {
    let zero = weights[0].constant(0.0);
    let logs: Terms = u.iter().copied().chain([zero]).collect();
    let ln_total = ln_sum_exp(logs.iter().copied());
    let mut shares = logs.iter().map(|log| (*log - ln_total).exp());
    let values =
        weights.iter().map(|weight| if weight.is(0.0) { zero } else { shares.next().unwrap_or(zero) }).collect();
    (values, total(logs.iter().map(|log| *log - ln_total)))
}

/// The matrix is L L'. Row i of L is exp(u_ii) times (u_i1, ..., 1), and the coordinates are by rows.
fn definite<'t>(size: usize, u: &[Term<'t>]) -> (Terms<'t>, Term<'t>) {
    let row = |i: usize| &u[i * (i + 1) / 2..][..=i];
    let mut cells = Terms::from_elem(u[0], size * size);
    for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let last = if i == j { u[0].constant(1.0) } else { row(i)[j] };
        let product = (0..j).fold(last, |sum, k| sum + row(i)[k] * row(j)[k]);
        cells[i + size * j] = (row(i)[i] + row(j)[j]).exp() * product;
        cells[j + size * i] = cells[i + size * j];
    }
    (cells, (size + 1) as f64 * total((0..size).map(|i| row(i)[i])))
}

/// The unknown elements at these coordinates, and the log of the Jacobian up to a constant.
fn place<'t>(law: &Law<'_, 't>, range: Range, u: &[Term<'t>]) -> (Terms<'t>, Term<'t>) {
    match law.signature.support {
        Support::Simplex => on_simplex(law.arguments, u),
        Support::Definite => definite(side(law.value.len()), u),
        Support::Interval => {
            let (x, ln_slope) = between(ends_within(law, range), u[0]);
            (Terms::from_elem(x.within(range), 1), ln_slope)
        }
        _ => (u.into(), u[0].constant(0.0)),
    }
}

/// The inverse, where everything is known. `x` are the unknown elements.
pub fn coordinates_of(law: &Law, range: Range, x: &[f64]) -> Vec<f64> {
    match law.signature.support {
        Support::Simplex => {
            let mut logs: Vec<f64> =
                x.iter().zip(law.arguments).filter(|own| !own.1.is(0.0)).map(|own| own.0.ln()).collect();
            let last = logs.pop().unwrap_or(0.0);
            logs.iter().map(|log| log - last).collect()
        }
        Support::Definite => {
            let size = side(x.len());
            let root = cholesky(&Matrix::from_column_slice(size, size, x))
                .map_or(Matrix::identity(size, size), |own| own.unpack());
            let at = |i: usize, j: usize| if i == j { root[(i, i)].ln() } else { root[(i, j)] / root[(i, i)] };
            (0..size).flat_map(|i| (0..=i).map(move |j| at(i, j))).collect()
        }
        Support::Interval => {
            let [low, high] = ends_within(law, range).map(Term::number);
            vec![Range::new(low, high).coordinate_inside(x[0])]
        }
        _ => x.to_vec(),
    }
}

/// The normal that each element is near to, if it is a random effect: one whose spread is unknown.
fn guides<'t>(law: &Law<'_, 't>, range: Range) -> Option<Vec<[Term<'t>; 2]>> {
    let guides = law.signature.distribution.near_normal(law.value, law.arguments)?;
    let is_whole_node = law.value.iter().all(|element| element.known().is_none());
    // A share is often truncated only to keep it from an end.
    let (ends, own_ends) = (ends_within(law, range), law.own_ends());
    let span = own_ends[1].number() - own_ends[0].number();
    let has_own_ends = ends == own_ends || (span.is_finite() && ends[1].number() - ends[0].number() > 0.98 * span);
    (is_whole_node && has_own_ends && guides.iter().any(|[_, precision]| precision.known().is_none())).then_some(guides)
}

impl Chart {
    /// Defines an unknown node by new free slots.
    pub fn new(scope: &mut Scope, node: usize, may_straighten: bool, pad: &Pad) -> Self {
        let (network, own) = (scope.network, &scope.network.nodes[node]);
        let Some(signature) = network.signature(node) else { return Self::default() };
        pad.clear();
        let (outputs, range) = (scope.outputs(node, pad), scope.facts[own.slots.start as usize].range);
        let law = signature.law(&outputs);
        let (guides, ends) = (guides(&law, range).filter(|_| may_straighten), ends_within(&law, range));
        let count = match signature.support {
            Support::Simplex => law.arguments.iter().filter(|weight| !weight.is(0.0)).count().saturating_sub(1),
            Support::Definite => side(signature.size) * (side(signature.size) + 1) / 2,
            _ => own.slots.len(),
        };
        let is_unconstrained = signature.support != Support::Definite && !ends.into_iter().any(is_finite);
        let first = if is_unconstrained { own.slots.start } else { scope.add_slots(count, Facts::NONE) };
        let mut chart = Self { coordinates: (first..).take(count).collect(), effects: Vec::new() };
        for (u, [mean, precision]) in (first..).zip(guides.into_iter().flatten()) {
            let z = scope.add_slots(1, Facts::NONE);
            let information = scope.add_slots(1, Facts { range: Range::POSITIVE, is_whole: false });
            let effect = Effect { z, u, information, pull: scope.add_slots(1, Facts::NONE) };
            let [z, information, pull] = [z, information, effect.pull].map(|slot| scope.term(slot, pad));
            let both = precision + information;
            scope.define(u, &[(precision * mean + pull + z * both.sqrt()) / both], own.statement, false);
            chart.effects.push(effect);
        }
        if !is_unconstrained {
            let u: Terms = chart.coordinates.iter().map(|slot| scope.term(*slot, pad)).collect();
            let is_alone = network.statements[own.statement as usize].loops.is_empty();
            let is_simple = count == 1 && ends.iter().all(|end| end.known().is_some());
            let is_inlined = is_simple && (is_alone || scope.uses[own.slots.start as usize] <= FEW_USES);
            scope.define(own.slots.start, &place(&law, range, &u).0, own.statement, is_inlined);
        }
        chart
    }

    /// The slots that a sampler moves.
    pub fn free(&self) -> Vec<Slot> {
        if self.effects.is_empty() { self.coordinates.clone() } else { self.effects.iter().map(|own| own.z).collect() }
    }

    /// The log density of those.
    pub fn ln_density<'t>(&self, scope: &Scope, node: usize, law: Law<'_, 't>, pad: &'t Pad) -> Term<'t> {
        let u: Terms = self.coordinates.iter().map(|slot| scope.term(*slot, pad)).collect();
        let range = scope.facts[scope.network.nodes[node].slots.start as usize].range;
        let (x, mut ln_jacobian) = place(&law, range, &u);
        let law = Law { value: if x.len() == law.value.len() { &x } else { law.value }, ..law };
        if !self.effects.is_empty() {
            let guides = law.signature.distribution.near_normal(law.value, law.arguments).unwrap_or_default();
            for (effect, [_, precision]) in self.effects.iter().zip(guides) {
                ln_jacobian = ln_jacobian - 0.5 * (precision + scope.term(effect.information, pad)).ln();
            }
        }
        law.ln_density_within() + ln_jacobian
    }
}
