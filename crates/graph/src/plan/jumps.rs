//! The unknowns in which the posterior has jumps or walls, where a gradient is no guide.

use numeric::expr::operation::Unary;
use numeric::transform::Range;

use super::roles::Role;
use super::scope::{Pad, Scope};
use crate::distribution::Support;
use crate::formula::{Slot, Smoothness, Step, Template, Term};

/// For each of a template's reads, whether some jump depends on it.
fn reads_under_jumps(template: &Template) -> Vec<bool> {
    let (mut is_under, mut reads) = (vec![false; template.steps.len()], Vec::new());
    for (index, step) in template.steps.iter().enumerate().rev() {
        let jumps = match step {
            Step::Unary(Unary::Sign, _) => true,
            Step::Call(call) => template.calls[*call as usize].function.smoothness() == Smoothness::Whole,
            _ => false,
        };
        if is_under[index] || jumps {
            step.operands(&template.calls).iter().for_each(|operand| is_under[*operand as usize] = true);
        }
        reads.extend(matches!(step, Step::Read(_)).then_some(is_under[index]));
    }
    reads.reverse();
    reads
}

/// The slots that move a wall which an observation stands against, where no range has taken that wall in. `None` if
/// its formula has no end that moves.
fn behind_walls(scope: &Scope, node: usize, pad: &Pad) -> Option<Vec<Slot>> {
    let signature = scope.network.signature(node)?;
    pad.clear();
    let outputs = scope.outputs(node, pad);
    let law = signature.law(&outputs);
    let wall = match signature.support {
        Support::Coarsening => law.ln_density_within(),
        Support::Interval if law.own_ends().iter().chain(&law.limits).any(|end| end.known().is_none()) => {
            law.is_possible()
        }
        _ => return None,
    };
    Some(read_by(wall))
}

pub fn read_by(term: Term) -> Vec<Slot> {
    if term.known().is_some() {
        return Vec::new();
    }
    let (last, recorded) = (term.index() as usize, term.tape.recorded());
    let (mut is_needed, mut slots) = (vec![false; last + 1], Vec::new());
    is_needed[last] = true;
    for index in (0..=last).rev() {
        let step = &recorded.steps[index];
        if is_needed[index] {
            step.operands(&recorded.calls).iter().for_each(|operand| is_needed[*operand as usize] = true);
            slots.extend(if let Step::Read(read) = step { Some(recorded.slots[*read as usize]) } else { None });
        }
    }
    slots
}

/// An observed sum fixes one of its terms, whose ends are then walls for the others.
fn is_walled_sum(scope: &Scope, node: usize) -> bool {
    let network = scope.network;
    let is_sum = network.signature(node).is_some_and(|own| own.support == Support::Sum);
    is_sum && network.parents(node).any(|slot| network.facts[slot as usize].range != Range::REAL)
}

/// By slot.
pub fn under_jumps(scope: &Scope) -> Vec<bool> {
    let (network, pad) = (scope.network, Pad::default());
    let by_plate: Vec<Vec<bool>> = network.formulas.plates.iter().map(|own| reads_under_jumps(&own.template)).collect();
    let (mut is_under, mut may_have_walls) = (vec![false; scope.rules.len()], vec![true; by_plate.len()]);
    for node in (0..network.nodes.len()).rev().filter(|node| scope.roles.of[*node].is_in_posterior()) {
        let own = &network.nodes[node];
        let is_under_jump = own.signature.is_none() && own.slots.clone().any(|slot| is_under[slot as usize]);
        let is_all_under = is_under_jump || is_walled_sum(scope, node);
        for (slot, jumps) in network.formulas.reads(own.formula).zip(&by_plate[own.formula.plate as usize]) {
            is_under[slot as usize] |= is_all_under || *jumps;
        }
        // The rows of a plate are alike, so if one has no end that moves the rest are spared the look.
        if scope.roles.of[node] == Role::Observed && may_have_walls[own.formula.plate as usize] {
            let slots = behind_walls(scope, node, &pad);
            may_have_walls[own.formula.plate as usize] = slots.is_some();
            slots.into_iter().flatten().for_each(|slot| is_under[slot as usize] = true);
        }
    }
    is_under
}
