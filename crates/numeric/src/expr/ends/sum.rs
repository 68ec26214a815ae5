//! Polynomials in nodes of a graph, with coefficients that are formulas in the parameters.

use std::collections::{BTreeMap, BTreeSet};

use super::identity::Identities;
use crate::expr::graph::{Expr, Graph};

/// The whole power of each node, by its id. It is empty in a constant term.
pub type Powers = BTreeMap<usize, i32>;

/// `a` times `b` to a power.
pub fn combined(a: &Powers, b: &Powers, power: i32) -> Powers {
    let mut powers = a.clone();
    for (id, own) in b {
        *powers.entry(*id).or_default() += power * own;
    }
    powers.retain(|_, power| *power != 0);
    powers
}

/// The coefficient of each product of powers. None of them is identically 0.
#[derive(Clone, Default)]
pub struct Sum<'g>(pub BTreeMap<Powers, Expr<'g>>);

fn times_powers<'g>(coefficient: Expr<'g>, powers: &Powers) -> Expr<'g> {
    let mut product = coefficient;
    for (id, power) in powers {
        for _ in 0..power.abs() {
            product = if *power > 0 { product * product.other(*id) } else { product / product.other(*id) };
        }
    }
    product
}

impl<'g> Sum<'g> {
    pub fn term(coefficient: Expr<'g>, powers: Powers) -> Self {
        if coefficient.is(0.0) { Self::default() } else { Self([(powers, coefficient)].into()) }
    }

    pub fn constant(value: Expr<'g>) -> Self {
        Self::term(value, Powers::new())
    }

    /// A node taken as a whole.
    pub fn whole(node: Expr<'g>) -> Self {
        Self::term(node.graph.constant(1.0), [(node.id, 1)].into())
    }

    pub fn constant_term(&self) -> Option<Expr<'g>> {
        self.0.get(&Powers::new()).copied()
    }

    pub fn without(&self, powers: &Powers) -> Self {
        let mut rest = self.clone();
        rest.0.remove(powers);
        rest
    }

    pub fn nodes(&self) -> BTreeSet<usize> {
        self.0.keys().flat_map(Powers::keys).copied().collect()
    }

    pub fn plus(&self, other: &Self, identities: Identities) -> Self {
        let mut terms = self.0.clone();
        for (powers, &added) in &other.0 {
            let total = match terms.remove(powers) {
                Some(own) if identities.is_zero(own + added, added) => continue,
                Some(own) => identities.simplest(own + added),
                None => added,
            };
            terms.insert(powers.clone(), total);
        }
        Self(terms)
    }

    pub fn negated(&self) -> Self {
        Self(self.0.iter().map(|(powers, coefficient)| (powers.clone(), -*coefficient)).collect())
    }

    pub fn times(&self, other: &Self, identities: Identities) -> Self {
        let mut product = Self::default();
        for (own_powers, &own) in &self.0 {
            for (powers, &coefficient) in &other.0 {
                let term = Self::term(identities.simplest(own * coefficient), combined(own_powers, powers, 1));
                product = product.plus(&term, identities);
            }
        }
        product
    }

    /// Divided by one term.
    pub fn over(&self, coefficient: Expr<'g>, powers: &Powers, identities: Identities) -> Self {
        let divided = |(own_powers, own): (&Powers, &Expr<'g>)| {
            (combined(own_powers, powers, -1), identities.simplest(*own / coefficient))
        };
        Self(self.0.iter().map(divided).collect())
    }

    /// As a node, with what all its terms share taken outside.
    pub fn written(&self, graph: &'g Graph) -> Expr<'g> {
        let mut shared = Powers::new();
        for id in self.nodes() {
            let powers = self.0.keys().map(|powers| powers.get(&id).copied().unwrap_or(0));
            let (least, most) = (powers.clone().min().unwrap_or(0), powers.max().unwrap_or(0));
            shared.insert(id, least.max(0) + most.min(0));
        }
        let mut total = graph.constant(0.0);
        for (powers, coefficient) in &self.0 {
            total = total + times_powers(*coefficient, &combined(powers, &shared, -1));
        }
        times_powers(total, &shared)
    }
}
