//! Finds the full conditionals that have a closed form.
//!
//! A scalar's factors are taken apart into multiples of x, x^2, ln x and ln(1 - x). The ones that appear name the
//! family, whichever distributions the factors came from.

use numeric::expr::operation::{Binary, Unary};
use numeric::transform::Range;

use super::classes::Dependents;
use super::factors::Form;
use super::scope::Pad;
use crate::distribution::Support;
use crate::formula::{Facts, Slot, Step, Term};

/// x, x^2, ln x and ln(1 - x), in that order.
pub const BASES: usize = 4;
const X: usize = 0;
const LN: usize = 2;
const LN_COMPLEMENT: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kernel {
    Normal,
    Gamma,
    Beta,
    /// x to a power, between two ends.
    Power,
    /// The node's own distribution, with its children's statistics added to its arguments.
    Dirichlet,
    Wishart,
}

/// A term as a constant plus multiples of the bases. `None` stands for 0.
#[derive(Clone, Copy)]
struct Expansion<'t> {
    constant: Option<Term<'t>>,
    multiples: [Option<Term<'t>>; BASES],
    /// Whether it is at any time either a multiple of x or a constant, and never their sum.
    is_either: bool,
}

type Part<'t> = Option<Term<'t>>;

fn sum<'t>(a: Part<'t>, b: Part<'t>) -> Part<'t> {
    a.zip(b).map(|(a, b)| a + b).or(a).or(b)
}

fn product<'t>(a: Part<'t>, b: Part<'t>) -> Part<'t> {
    a.zip(b).map(|(a, b)| {
        if a.is(1.0) {
            b
        } else if b.is(1.0) {
            a
        } else {
            a.times(b)
        }
    })
}

impl<'t> Expansion<'t> {
    fn constant(term: Term<'t>) -> Self {
        Self { constant: Some(term), multiples: [None; BASES], is_either: true }
    }

    fn of_basis(basis: usize, multiple: Term<'t>, constant: Part<'t>) -> Self {
        let mut multiples = [None; BASES];
        multiples[basis] = Some(multiple);
        Self { constant, multiples, is_either: basis == X && constant.is_none() }
    }

    fn has_only(&self, basis: usize) -> bool {
        (0..BASES).all(|own| own == basis || self.multiples[own].is_none())
    }

    fn as_constant(&self) -> Part<'t> {
        self.constant.filter(|_| self.multiples.iter().all(Option::is_none))
    }

    fn map(self, function: impl Fn(Term<'t>) -> Term<'t>) -> Self {
        Self { constant: self.constant.map(&function), multiples: self.multiples.map(|own| own.map(&function)), ..self }
    }

    fn with(self, other: Self, combine: impl Fn(Part<'t>, Part<'t>) -> Part<'t>) -> Self {
        let multiples = std::array::from_fn(|basis| combine(self.multiples[basis], other.multiples[basis]));
        Self { constant: combine(self.constant, other.constant), multiples, is_either: false }
    }

    fn times(self, other: Self) -> Option<Self> {
        if let Some((factor, rest)) =
            (self.as_constant().map(|own| (own, other))).or(other.as_constant().map(|own| (own, self)))
        {
            return Some(rest.map(|part| if part.is(1.0) { factor } else { factor.times(part) }));
        }
        let ([a, b], [c, d]) = ([self.constant, self.multiples[X]], [other.constant, other.multiples[X]]);
        let multiples = [sum(product(a, d), product(b, c)), product(b, d), None, None];
        (self.has_only(X) && other.has_only(X)).then_some(Self { constant: product(a, c), multiples, is_either: false })
    }

    fn ln(self) -> Option<Self> {
        let slope = self.multiples[X].filter(|_| self.has_only(X))?;
        match self.constant {
            None if slope.known().is_some_and(|own| own > 0.0) => {
                Some(Self::of_basis(LN, slope.constant(1.0), Some(slope.ln())))
            }
            Some(one) if one.is(1.0) && slope.is(-1.0) => Some(Self::of_basis(LN_COMPLEMENT, one, None)),
            rest if rest.is_none() || self.is_either => {
                let has_x = slope.is_true();
                Some(Self::of_basis(LN, has_x, Some(has_x.choose(slope, rest.unwrap_or(slope)).ln())))
            }
            _ => None,
        }
    }
}

/// A density's multiples of the bases in one slot. `None` if it has any other part that depends on that slot.
fn expand<'t>(density: Term<'t>, slot: Slot) -> Option<[Part<'t>; BASES]> {
    let (tape, one) = (density.tape, density.constant(1.0));
    // `Ok(None)` is a step that does not depend on the slot, and `Err` one that cannot be expanded.
    let mut steps: Vec<Result<Option<Expansion>, ()>> = Vec::new();
    for index in 0..=density.index() {
        let step = tape.recorded().steps[index as usize];
        let moves = step.operands(&tape.recorded().calls).iter().any(|own| !matches!(steps[*own as usize], Ok(None)));
        let at = |operand: u32| {
            steps[operand as usize].ok().map(|own| own.unwrap_or_else(|| Expansion::constant(one.operand(operand))))
        };
        let expansion = || match step {
            Step::Unary(Unary::Neg, x) => Some(at(x)?.map(|part| -part)),
            Step::Unary(Unary::Ln, x) => at(x)?.ln(),
            Step::Unary(Unary::Ln1p, x) => at(x)?.with(Expansion::constant(one), sum).ln(),
            Step::Unary(Unary::Exp, x) => at(x)
                .filter(|own| own.has_only(LN) && own.multiples[LN].is_some_and(|power| power.is(1.0)))
                .map(|own| Expansion::of_basis(X, own.constant.map_or(one, Term::exp), None)),
            Step::Binary(Binary::Add, [a, b]) => Some(at(a)?.with(at(b)?, sum)),
            Step::Binary(Binary::Sub, [a, b]) => Some(at(a)?.with(at(b)?.map(|part| -part), sum)),
            Step::Binary(Binary::Mul | Binary::Chain, [a, b]) => at(a)?.times(at(b)?),
            Step::Binary(Binary::Div, [a, b]) => at(a)?.times(Expansion::constant(1.0 / at(b)?.as_constant()?)),
            Step::Choose([condition, a, b]) => {
                let (condition, a, b, zero) = (at(condition)?.as_constant()?, at(a)?, at(b)?, one.constant(0.0));
                let chosen =
                    |a: Part<'t>, b: Part<'t>| a.or(b).map(|_| condition.choose(a.unwrap_or(zero), b.unwrap_or(zero)));
                Some(Expansion { is_either: a.is_either && b.is_either, ..a.with(b, chosen) })
            }
            _ => None,
        };
        steps.push(match tape.step(index).slot() {
            Some(read) if read == slot => Ok(Some(Expansion::of_basis(X, one, None))),
            _ if moves => expansion().map(Some).ok_or(()),
            _ => Ok(None),
        });
    }
    Some(steps.pop()?.ok()?.map_or([None; BASES], |own| own.multiples))
}

/// An unknown with a conditional in closed form.
#[derive(Debug, Clone)]
pub struct Conjugate {
    pub node: usize,
    /// One, or all of a Dirichlet's or a Wishart's.
    pub slots: Vec<Slot>,
    pub kernel: Kernel,
    pub range: Range,
    /// Of the numbers that its conditional is drawn from.
    pub count: usize,
}

/// The range of each basis's multiple is `None` if it has none. A family is taken only if its mass is sure to be finite.
fn kernel_of(multiples: [Option<Range>; BASES], Range { low, high }: Range) -> Option<Kernel> {
    let is_shape = |own: Option<Range>| own.is_none_or(|own| own.low >= -1.0 && own.high > -1.0);
    match multiples {
        [_, Some(square), None, None] if square.high <= 0.0 => Some(Kernel::Normal),
        [Some(x), None, ln, None] if low >= 0.0 && x.high <= 0.0 && is_shape(ln) => Some(Kernel::Gamma),
        [None, None, ln, Some(rest)] if low >= 0.0 && high <= 1.0 && is_shape(ln) && is_shape(Some(rest)) => {
            Some(Kernel::Beta)
        }
        [None, None, Some(ln), None] if low >= 0.0 => {
            ((low > 0.0 || is_shape(Some(ln))) && (high.is_finite() || ln.high <= -1.0)).then_some(Kernel::Power)
        }
        _ => None,
    }
}

/// Is handed the index of a number of the conditional, and a term of it.
pub type Collector<'c> = &'c mut dyn FnMut(usize, Term);

fn collect_scalar(form: &Form, dependents: &Dependents, slot: Slot, pad: &Pad, add: Collector) -> Option<()> {
    for row in dependents.factors.of(slot) {
        pad.clear();
        let density = form.factors.write(*row, &pad.tape, &mut |read| form.scope.term(read, pad))[0];
        expand(density, slot)?
            .into_iter()
            .enumerate()
            .for_each(|(basis, own)| own.into_iter().for_each(|term| add(basis, term)));
    }
    Some(())
}

/// The node's own arguments, and the statistics of its children.
fn collect_vector(
    form: &Form,
    dependents: &Dependents,
    (node, slots): (usize, &[Slot]),
    pad: &Pad,
    add: Collector,
) -> Option<()> {
    let (network, prior) = (form.scope.network, form.scope.network.signature(node)?.distribution.about().names[0]);
    let mut rows: Vec<_> = slots.iter().flat_map(|slot| dependents.factors.of(*slot)).collect();
    rows.sort_unstable();
    rows.dedup();
    for reader in rows.into_iter().map(|row| form.factors.owner(*row) as usize) {
        pad.clear();
        let signature = network.nodes.get(reader).and_then(|_| network.signature(reader))?;
        let outputs = form.scope.outputs(reader, pad);
        let law = signature.law(&outputs);
        let terms = if reader == node {
            law.arguments.to_vec()
        } else {
            let found = signature.distribution.statistics(law.value, law.arguments).filter(|own| own.prior == prior)?;
            let is_node =
                law.arguments[found.arguments.clone()].iter().map(|own| own.slot()).eq(slots.iter().copied().map(Some));
            let others = law.arguments.iter().enumerate().filter(|(place, _)| !found.arguments.contains(place));
            let is_read_elsewhere =
                others.flat_map(|(_, other)| super::jumps::read_by(*other)).any(|read| slots.contains(&read));
            (is_node && !is_read_elsewhere).then_some(found.terms)?
        };
        terms.into_iter().enumerate().for_each(|(index, term)| add(index, term));
    }
    Some(())
}

impl Conjugate {
    /// One for each of the node's blocks. `None` unless they all have a closed form.
    pub fn of_node(form: &Form, dependents: &Dependents, node: usize, pad: &Pad) -> Option<Vec<Self>> {
        let (signature, slots) = (form.scope.network.signature(node)?, form.scope.network.nodes[node].slots.clone());
        if slots.clone().any(|slot| !dependents.stages.of(slot).is_empty()) {
            return None;
        }
        if let Support::Simplex | Support::Definite = signature.support {
            let kernel = match signature.distribution.about().names[0] {
                "ddirch" => Kernel::Dirichlet,
                "dwish" => Kernel::Wishart,
                _ => return None,
            };
            let found =
                Self { node, slots: slots.collect(), kernel, range: Range::REAL, count: signature.domains.len() };
            return found.collect(form, dependents, pad, &mut |_, _| {}).map(|()| vec![found]);
        }
        let of_slot = |slot: Slot| {
            let mut sums: [Option<Facts>; BASES] = [None; BASES];
            let mut add = |basis: usize, term: Term| {
                sums[basis] = Some(
                    sums[basis].map_or(term.facts(), |sum| Facts::of_binary(Binary::Add, sum, term.facts(), false)),
                );
            };
            collect_scalar(form, dependents, slot, pad, &mut add)?;
            let range = form.scope.facts[slot as usize].range;
            let multiples = sums.map(|sum| sum.map(|own| own.range).filter(|own| *own != Range::new(0.0, 0.0)));
            Some(Self { node, slots: vec![slot], kernel: kernel_of(multiples, range)?, range, count: BASES })
        };
        slots.map(of_slot).collect()
    }

    pub fn collect(&self, form: &Form, dependents: &Dependents, pad: &Pad, add: Collector) -> Option<()> {
        match self.kernel {
            Kernel::Dirichlet | Kernel::Wishart => collect_vector(form, dependents, (self.node, &self.slots), pad, add),
            _ => collect_scalar(form, dependents, self.slots[0], pad, add),
        }
    }
}
