//! A network with some of its slots defined anew, and with further slots of its own.

use std::cell::{Cell, RefCell};

use super::roles::{Role, Roles};
use super::sharing::Sharing;
use crate::distribution::Signature;
use crate::formula::{Facts, Plates, Row, Slot, Tape, Term, Terms};
use crate::network::Network;

/// Where a slot's value comes from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rule {
    /// A sampler sets it.
    Free,
    /// The formula of its node in the network.
    Logical { is_inlined: bool },
    /// A formula of the scope's own, whose owner is the first slot that it defines.
    Own { row: Row, is_inlined: bool },
    /// A draw from its node's distribution.
    Drawn,
    /// A draw from a distribution of the scope's own. The formula gives its arguments and two limits.
    OwnDrawn { row: Row, signature: u32 },
}

/// A tape, with the terms that stand for slots on it.
#[derive(Default)]
pub struct Pad {
    pub tape: Tape,
    /// By slot: the round in which it was set, and its number or else the index of its step.
    terms: RefCell<Vec<(u32, Result<f64, u32>)>>,
    round: Cell<u32>,
}

impl Pad {
    pub fn clear(&self) {
        self.tape.clear();
        self.forget();
    }

    /// The tape's terms stay, but no longer stand for slots.
    pub fn forget(&self) {
        self.round.set(self.round.get() + 1);
    }

    pub fn set(&self, slot: Slot, term: Term) {
        let mut terms = self.terms.borrow_mut();
        if terms.len() <= slot as usize {
            terms.resize(slot as usize + 1, (u32::MAX, Ok(0.0)));
        }
        terms[slot as usize] = (self.round.get(), term.known().ok_or_else(|| term.index()));
    }

    fn get(&self, slot: Slot) -> Option<Term<'_>> {
        let (_, term) = *self.terms.borrow().get(slot as usize).filter(|own| own.0 == self.round.get())?;
        Some(term.map_or_else(|step| self.tape.step(step), |number| self.tape.known(number)))
    }
}

pub struct Scope<'n> {
    pub network: &'n Network,
    pub roles: &'n Roles,
    /// By slot.
    pub rules: Vec<Rule>,
    pub facts: Vec<Facts>,
    pub uses: Vec<u32>,
    pub own: Plates,
    pub signatures: Vec<Signature>,
}

impl<'n> Scope<'n> {
    fn new(network: &'n Network, roles: &'n Roles, sharing: Sharing, is_drawn: impl Fn(usize) -> bool) -> Self {
        let rule = |node: &u32| match (*node as usize, network.signature(*node as usize)) {
            (node, None) => Rule::Logical { is_inlined: sharing.is_inlined[node] },
            (node, Some(_)) if is_drawn(node) => Rule::Drawn,
            _ => Rule::Free,
        };
        let (rules, facts) = (network.node_of.iter().map(rule).collect(), roles.facts.clone());
        Self { network, roles, rules, facts, uses: sharing.uses, own: Plates::default(), signatures: Vec::new() }
    }

    /// For the density of the unknowns.
    pub fn of_posterior(network: &'n Network, roles: &'n Roles) -> Self {
        Self::new(network, roles, Sharing::new(network, |node| roles.of[node].is_in_posterior()), |_| false)
    }

    /// For all that follows from the unknowns, some of it at random.
    pub fn given_unknowns(network: &'n Network, roles: &'n Roles) -> Self {
        Self::new(network, roles, Sharing::new(network, |_| true), |node| roles.of[node] != Role::Unknown)
    }

    /// Returns the first of so many new free slots.
    pub fn add_slots(&mut self, count: usize, facts: Facts) -> Slot {
        self.rules.resize(self.rules.len() + count, Rule::Free);
        self.facts.resize(self.rules.len(), facts);
        (self.rules.len() - count) as Slot
    }

    /// Defines the slots from `first` on. Definitions of one `group` may share a vector program.
    pub fn define(&mut self, first: Slot, terms: &[Term], group: u32, is_inlined: bool) {
        let row = self.own.add(group, first, terms);
        self.rules[first as usize..][..terms.len()].fill(Rule::Own { row, is_inlined });
    }

    /// Returns the first of the new slots that it is drawn to.
    pub fn add_drawn(&mut self, signature: u32, arguments_and_limits: &[Term], group: u32) -> Slot {
        let size = self.signatures[signature as usize].size;
        let first = self.add_slots(size, Facts::NONE);
        let row = self.own.add(group, first, arguments_and_limits);
        self.rules[first as usize..].fill(Rule::OwnDrawn { row, signature });
        first
    }

    /// The outputs of a node's formula in the network.
    pub fn outputs<'t>(&self, node: usize, pad: &'t Pad) -> Terms<'t> {
        self.network.formulas.write(self.network.nodes[node].formula, &pad.tape, &mut |slot| self.term(slot, pad))
    }

    pub fn own_outputs<'t>(&self, row: Row, pad: &'t Pad) -> Terms<'t> {
        self.own.write(row, &pad.tape, &mut |slot| self.term(slot, pad))
    }

    pub fn term<'t>(&self, slot: Slot, pad: &'t Pad) -> Term<'t> {
        if let Some(term) = pad.get(slot) {
            return term;
        }
        let (first, terms) = match self.rules[slot as usize] {
            Rule::Logical { is_inlined: true } => {
                let node = self.network.node_of[slot as usize] as usize;
                (self.network.nodes[node].slots.start, self.outputs(node, pad))
            }
            Rule::Own { row, is_inlined: true } => (self.own.owner(row), self.own_outputs(row, pad)),
            _ => return pad.tape.read(slot, self.facts[slot as usize]),
        };
        for (slot, term) in (first..).zip(&terms) {
            pad.set(slot, term.within(self.facts[slot as usize].range));
        }
        terms[(slot - first) as usize]
    }

    /// The interval that an observation puts a censored node in. It is the whole line if there is none.
    pub fn censoring_interval<'t>(&self, node: usize, pad: &'t Pad) -> [Term<'t>; 2] {
        let interval = |observation: &usize| {
            let (signature, outputs) = (self.network.signature(*observation)?, self.outputs(*observation, pad));
            let law = signature.law(&outputs);
            signature.distribution.interval(law.value[0], law.arguments)
        };
        let whole_line = [f64::NEG_INFINITY, f64::INFINITY].map(|end| pad.tape.known(end));
        self.roles.censoring.get(&node).and_then(interval).unwrap_or(whole_line)
    }
}
