//! Shows that some posterior moments are finite.
//!
//! If a quantity has every moment under the prior, and so has a bound on the likelihood, then by Hölder's inequality
//! it has every moment under the posterior. Sums and products keep that property, so it can be followed through the
//! formulas. Nothing here shows that a moment is infinite.

use numeric::expr::operation::{Binary, Unary};
use numeric::transform::Range;

use super::source::Compiled;
use crate::distribution::{Domain, Law, Limit};
use crate::formula::{Step, Tape, Term};
use crate::plan::Role;

/// For a value x, the functions that have a finite mean at every t > 0.
#[derive(Debug, Clone, Copy, Default)]
pub struct Finite {
    /// |x|^t
    pub powers: bool,
    /// |x|^-t
    pub inverse_powers: bool,
    /// exp(t x)
    pub rising: bool,
    /// exp(-t x)
    pub falling: bool,
}

impl Finite {
    /// With what its range shows, and what follows from the rest.
    fn within(self, Range { low, high }: Range) -> Self {
        let (rising, falling) = (self.rising || high < f64::INFINITY, self.falling || low > f64::NEG_INFINITY);
        Self {
            powers: self.powers || (rising && falling),
            inverse_powers: self.inverse_powers || low > 0.0 || high < 0.0,
            rising,
            falling,
        }
    }

    fn negated(self) -> Self {
        Self { rising: self.falling, falling: self.rising, ..self }
    }

    fn and(self, other: Self) -> Self {
        Self {
            powers: self.powers && other.powers,
            inverse_powers: self.inverse_powers && other.inverse_powers,
            rising: self.rising && other.rising,
            falling: self.falling && other.falling,
        }
    }

    /// Times a factor in this range.
    fn scaled(self, factor: Range) -> Self {
        match factor {
            _ if !(factor.high - factor.low).is_finite() => Self::default(),
            _ if factor.low >= 0.0 => self,
            _ if factor.high <= 0.0 => self.negated(),
            _ => self.and(self.negated()),
        }
    }

    fn product((a, a_range): (Self, Range), (b, b_range): (Self, Range)) -> Self {
        let (first, second) = (a.scaled(b_range), b.scaled(a_range));
        Self { rising: first.rising || second.rising, falling: first.falling || second.falling, ..a.and(b) }
    }
}

/// Of every step of a tape. `of_slot` gives those of the slots.
fn of_steps(tape: &Tape, of_slot: &[Finite]) -> Vec<Finite> {
    let mut found: Vec<Finite> = Vec::with_capacity(tape.len());
    for index in 0..tape.len() as u32 {
        let (term, step) = (tape.step(index), tape.recorded().steps[index as usize]);
        let (at, range) = (|operand: u32| found[operand as usize], |operand: u32| term.operand(operand).range());
        let own = match step {
            Step::Read(_) => term.slot().map_or_else(Finite::default, |slot| of_slot[slot as usize]),
            Step::Unary(Unary::Neg, x) => at(x).negated(),
            Step::Unary(Unary::Exp, x) => {
                Finite { powers: at(x).rising, inverse_powers: at(x).falling, ..Finite::default() }
            }
            Step::Unary(Unary::Ln, x) => {
                Finite { rising: at(x).powers, falling: at(x).inverse_powers, ..Finite::default() }
            }
            Step::Unary(Unary::Softplus, x) => Finite { inverse_powers: false, ..at(x) },
            Step::Binary(Binary::Add | Binary::Min, [a, b]) => Finite { inverse_powers: false, ..at(a).and(at(b)) },
            Step::Binary(Binary::Sub, [a, b]) => Finite { inverse_powers: false, ..at(a).and(at(b).negated()) },
            Step::Binary(Binary::Mul | Binary::Chain, [a, b]) => Finite::product((at(a), range(a)), (at(b), range(b))),
            Step::Binary(Binary::Div, [a, b]) => {
                let reciprocal =
                    Finite { powers: at(b).inverse_powers, inverse_powers: at(b).powers, ..Finite::default() };
                let reciprocals = numeric::expr::bounds::of_binary(Binary::Div, Range::new(1.0, 1.0), range(b), false);
                Finite::product((at(a), range(a)), (reciprocal.within(reciprocals), reciprocals))
            }
            Step::Choose([_, a, b]) if term.operand(b).known().is_some_and(f64::is_nan) => at(a),
            Step::Choose([_, a, b]) => at(a).and(at(b)),
            _ => Finite::default(),
        };
        found.push(own.within(range(index)));
    }
    found
}

fn of_term(term: Term, of_slot: &[Finite]) -> Finite {
    let index = term.index();
    of_steps(term.tape, of_slot)[index as usize]
}

/// Under the prior, for a node whose arguments stay within bounds.
fn of_prior(law: &Law) -> Finite {
    let is_tame = |(argument, domain): (&Term, &Domain)| {
        let Range { low, high } = argument.range();
        (high - low).is_finite() && (low > 0.0 || matches!(domain, Domain::Real | Domain::NotNegative | Domain::Count))
    };
    let beyond_mean = law.arguments.get(law.signature.size..).unwrap_or(law.arguments);
    let is_matrix_known = law.signature.size == 1 || beyond_mean.iter().all(|own| own.known().is_some());
    let are_tame = is_matrix_known
        && law.arguments.iter().zip(&law.signature.domains).all(is_tame)
        && law.limits.iter().all(|limit| limit.known().is_some());
    let (distribution, is_whole_node) = (law.signature.distribution, law.value.iter().all(|own| own.known().is_none()));
    let is_normal = are_tame && is_whole_node && distribution.has_normal_tails();
    Finite {
        powers: are_tame && distribution.has_all_moments(),
        inverse_powers: false,
        rising: is_normal,
        falling: is_normal,
    }
}

fn has_bounded_likelihood(law: &Law, of_slot: &[Finite]) -> bool {
    match law.signature.support {
        crate::distribution::Support::Sum => law.arguments.iter().all(|own| own.facts().is_whole),
        support if support.is_whole() || support.is_function() => true,
        _ if law.signature.limit == Limit::Truncated => false,
        _ => {
            law.signature.distribution.ceiling(law.value, law.arguments).is_some_and(|own| of_term(own, of_slot).powers)
        }
    }
}

/// By slot, under the posterior. `None` if the likelihood is not shown to be bounded so.
pub fn finite_moments(Compiled { network, roles }: &Compiled) -> Option<Vec<Finite>> {
    let (tape, mut found) = (Tape::default(), vec![Finite::default(); network.facts.len()]);
    for (node, own) in network.nodes.iter().enumerate() {
        tape.clear();
        let outputs =
            network.formulas.write(own.formula, &tape, &mut |slot| tape.read(slot, roles.facts[slot as usize]));
        let Some(signature) = network.signature(node) else {
            let indices: Vec<u32> = outputs.iter().map(|output| output.index()).collect();
            let steps = of_steps(&tape, &found);
            own.slots.clone().zip(indices).for_each(|(slot, index)| found[slot as usize] = steps[index as usize]);
            continue;
        };
        let law = signature.law(&outputs);
        let is_partly_observed = !own.slots.is_empty() && own.slots.len() < signature.size;
        if !signature.distribution.is_proper()
            || is_partly_observed
            || (roles.of[node] == Role::Observed && !has_bounded_likelihood(&law, &found))
        {
            return None;
        }
        let of_node = if own.slots.is_empty() { Finite::default() } else { of_prior(&law) };
        own.slots.clone().for_each(|slot| found[slot as usize] = of_node.within(roles.facts[slot as usize].range));
    }
    Some(found)
}
