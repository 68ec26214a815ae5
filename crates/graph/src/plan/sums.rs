//! Unknowns that must add up to a total. One of them becomes the total less the rest, so that every step keeps the sum.

use std::collections::HashSet;

use base::error::{Error, Result};
use numeric::expr::operation::{Binary, Unary};

use super::roles::Role;
use super::scope::{Pad, Rule, Scope};
use crate::distribution::Support;
use crate::formula::{Facts, Slot, Step, Term, total};

/// The slots that a sum adds, each with its sign, and whether it has any other unknown part.
fn summands(sum: Term) -> (Vec<(Slot, f64)>, bool) {
    const MOST_PARTS: usize = 100_000;
    let (mut found, mut has_other, mut stack) = (Vec::new(), false, vec![(sum, 1.0)]);
    for _ in 0..MOST_PARTS {
        let Some((term, sign)) = stack.pop() else { return (found, has_other) };
        match term.operation() {
            Some(Step::Binary(Binary::Add, [a, b])) => stack.extend([(term.operand(a), sign), (term.operand(b), sign)]),
            Some(Step::Binary(Binary::Sub, [a, b])) => {
                stack.extend([(term.operand(a), sign), (term.operand(b), -sign)])
            }
            Some(Step::Unary(Unary::Neg, x)) => stack.push((term.operand(x), -sign)),
            Some(Step::Read(_)) => found.extend(term.slot().map(|slot| (slot, sign))),
            Some(_) => has_other = true,
            None => {}
        }
    }
    (Vec::new(), true)
}

/// One element's sum less its total, for an observed sum or for a vector of counts that is unknown.
fn excess<'t>(scope: &Scope, node: usize, element: usize, pad: &'t Pad) -> Option<Term<'t>> {
    let (signature, outputs) = (scope.network.signature(node)?, scope.outputs(node, pad));
    let law = signature.law(&outputs);
    match signature.support {
        Support::Sum => {
            Some(signature.distribution.function(signature.size, law.arguments)[element] - law.value[element])
        }
        _ => Some(total(law.value.iter().copied()) - law.arguments[law.arguments.len() - 1]),
    }
}

/// Whether a slot can be solved for: nothing but the sum's own addition may read it.
fn is_only_added(scope: &Scope, (node, element): (usize, usize), slot: Slot, pad: &Pad) -> bool {
    pad.clear();
    let Some(excess) = excess(scope, node, element, pad) else { return false };
    let (parts, has_other) = summands(excess);
    let is_free = |slot: Slot| scope.rules[slot as usize] == Rule::Free;
    if parts.iter().filter(|part| part.0 == slot).count() != 1 || !is_free(slot) {
        return false;
    }
    let index = scope.term(slot, pad).index();
    let recorded = pad.tape.recorded();
    let readers = recorded.steps.iter().filter(|step| step.operands(&recorded.calls).contains(&index)).count();
    !has_other || readers == 1
}

fn solve(scope: &mut Scope, (node, element): (usize, usize), pad: &Pad) -> Option<Slot> {
    pad.clear();
    let (mut parts, _) = summands(excess(scope, node, element, pad)?);
    // A whole number cannot take up the slack of one that is not. The latest is no ancestor of the others.
    parts.sort_by_key(|(slot, _)| (scope.facts[*slot as usize].is_whole, std::cmp::Reverse(*slot)));
    let is_whole = excess(scope, node, element, pad)?.facts().is_whole;
    let can_serve = |slot: Slot| {
        let support = scope.network.signature(scope.network.node_of[slot as usize] as usize).map(|own| own.support);
        let is_tied = matches!(support, Some(Support::Simplex | Support::Definite));
        !is_tied && scope.facts[slot as usize].is_whole == is_whole && is_only_added(scope, (node, element), slot, pad)
    };
    let (slot, sign) = parts.into_iter().find(|(slot, _)| can_serve(*slot))?;
    pad.clear();
    pad.set(slot, pad.tape.known(0.0));
    let rest = excess(scope, node, element, pad)?;
    // It may now stray from its range, so its density must guard that.
    scope.facts[slot as usize] = Facts { is_whole, ..Facts::NONE };
    scope.define(slot, &[if sign > 0.0 { -rest } else { rest }], scope.network.nodes[node].statement, false);
    Some(slot)
}

/// Returns the slots that are now fixed by a sum.
pub fn solve_sums(scope: &mut Scope) -> Result<HashSet<Slot>> {
    let (network, pad, mut solved) = (scope.network, Pad::default(), Vec::new());
    for node in 0..network.nodes.len() {
        let elements = match (scope.roles.of[node], network.signature(node)) {
            (Role::Observed, Some(own)) if own.support == Support::Sum => own.size,
            (Role::Unknown, Some(own)) if own.support == Support::Counts => 1,
            _ => 0,
        };
        for element in 0..elements {
            // Slots that are solved for already are written out, so that two sums may share unknowns.
            let is_solved = solve(scope, (node, element), &pad).map(|slot| {
                if let Rule::Own { is_inlined, .. } = &mut scope.rules[slot as usize] {
                    *is_inlined = solved.len() < 64;
                }
                solved.push(slot);
            });
            pad.clear();
            if is_solved.is_none() && !excess(scope, node, element, &pad).is_some_and(|own| own.facts().is_whole) {
                let error = Error::input("no unknown in this sum can be found from the others");
                return Err(network.place(node, error.help("let one argument be a stochastic node that is only added")));
            }
        }
    }
    for slot in &solved {
        if let Rule::Own { is_inlined, .. } = &mut scope.rules[*slot as usize] {
            *is_inlined = false;
        }
    }
    Ok(solved.into_iter().collect())
}
