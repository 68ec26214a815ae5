//! Discrete unknowns with few values, such as a mixture's labels, which are summed out and can be drawn afterwards.

use std::collections::HashMap;

use super::roles::Role;
use super::scope::{Pad, Rule, Scope};
use super::stages::Stages;
use crate::distribution::{Domain, Limit, Registry, Signature, Support};
use crate::formula::{Plates, Slot, Term, Terms, ln_sum_exp, total};

/// Combinations of the values of one cluster, and those times its factors.
const MOST_CASES: f64 = 64.0;
const MOST_TERMS: f64 = 640.0;

/// Labels that share factors, with the nodes whose factors those are.
#[derive(Debug, Clone, Default)]
pub struct Cluster {
    pub labels: Vec<Slot>,
    pub nodes: Vec<usize>,
}

/// The log of a node's factor.
pub type LnFactor<'f> = &'f dyn for<'t> Fn(usize, &'t Pad) -> Term<'t>;

impl Cluster {
    /// The labels' values in each case.
    fn cases(&self, scope: &Scope) -> Vec<Vec<f64>> {
        let mut cases = vec![Vec::new()];
        for facts in self.labels.iter().map(|label| scope.facts[*label as usize]) {
            let values = (0..facts.count() as u32).map(|step| facts.range.low + f64::from(step));
            cases = values.flat_map(|value| cases.iter().map(move |case| [&case[..], &[value]].concat())).collect();
        }
        cases
    }

    /// The log of the product of the factors in each case.
    pub fn ln_weights<'t>(&self, scope: &Scope, ln_factor: LnFactor, pad: &'t Pad) -> Terms<'t> {
        let in_case = |case: &Vec<f64>| {
            pad.forget();
            self.labels.iter().zip(case).for_each(|(label, value)| pad.set(*label, pad.tape.known(*value)));
            let logs: Terms = self.nodes.iter().map(|node| ln_factor(*node, pad)).collect();
            logs.iter().copied().find(|log| log.is(f64::NEG_INFINITY)).unwrap_or_else(|| total(logs.iter().copied()))
        };
        self.cases(scope).iter().map(in_case).collect()
    }
}

fn root(parents: &mut HashMap<Slot, Slot>, mut slot: Slot) -> Slot {
    while let Some(&parent) = parents.get(&slot).filter(|parent| **parent != slot) {
        let above = parents.get(&parent).copied().unwrap_or(parent);
        parents.insert(slot, above);
        slot = above;
    }
    slot
}

/// Whether a node is continuous and has an end that moves, so that its coordinates would depend on a label.
fn has_moving_end(scope: &Scope, node: usize, pad: &Pad) -> bool {
    let is_continuous = |own: &&Signature| scope.roles.of[node] == Role::Unknown && !own.support.is_whole();
    let Some(signature) = scope.network.signature(node).filter(is_continuous) else { return false };
    pad.clear();
    signature.law(&scope.outputs(node, pad)).ends().iter().any(|end| end.known().is_none())
}

/// The clusters that are small enough, among the slots that `may_be_summed`. Each factor's owner is its node.
pub fn clusters(
    scope: &Scope,
    factors: &Plates,
    stages: &Stages,
    may_be_summed: impl Fn(Slot) -> bool,
) -> Vec<Cluster> {
    let is_small = |slot: usize| scope.rules[slot] == Rule::Free && scope.facts[slot].count() <= MOST_CASES;
    let mut is_label: Vec<bool> =
        (0..scope.rules.len()).map(|slot| is_small(slot) && may_be_summed(slot as Slot)).collect();
    stages.plates.rows().flat_map(|row| stages.plates.reads(row)).for_each(|slot| is_label[slot as usize] = false);
    let labels_of = |row| factors.reads(row).filter(|slot| is_label[*slot as usize]);
    let mut parents = HashMap::new();
    for row in factors.rows() {
        let Some(first) = labels_of(row).next() else { continue };
        for label in labels_of(row) {
            let (a, b) = (root(&mut parents, first), root(&mut parents, label));
            parents.insert(a.max(b), a.min(b));
        }
    }
    let mut found: std::collections::BTreeMap<Slot, Cluster> = Default::default();
    for row in factors.rows() {
        let Some(first) = labels_of(row).next() else { continue };
        let cluster = found.entry(root(&mut parents, first)).or_default();
        cluster.labels.extend(labels_of(row));
        cluster.nodes.push(factors.owner(row) as usize);
    }
    let pad = Pad::default();
    let if_small = |mut cluster: Cluster| {
        cluster.labels.sort_unstable();
        cluster.labels.dedup();
        cluster.nodes.sort_unstable();
        let cases: f64 = cluster.labels.iter().map(|label| scope.facts[*label as usize].count()).product();
        let is_small = cases <= MOST_CASES && cases * cluster.nodes.len() as f64 <= MOST_TERMS;
        (is_small && !cluster.nodes.iter().any(|node| has_moving_end(scope, *node, &pad))).then_some(cluster)
    };
    found.into_values().filter_map(if_small).collect()
}

/// Defines each label by a draw of its cluster's case.
pub fn draw_afterwards(
    scope: &mut Scope,
    clusters: &[Cluster],
    registry: &'static Registry,
    ln_factor: impl for<'t> Fn(&Scope, usize, &'t Pad) -> Term<'t>,
) {
    let (Some(categorical), pad) = (registry.find("dcat"), Pad::default()) else { return };
    let mut signatures = HashMap::new();
    for cluster in clusters {
        pad.clear();
        let logs = cluster.ln_weights(scope, &|node, pad| ln_factor(scope, node, pad), &pad);
        let ln_total = ln_sum_exp(logs.iter().copied());
        let limits = [f64::NEG_INFINITY, f64::INFINITY].map(|end| pad.tape.known(end));
        let outputs: Terms = logs.iter().map(|log| (*log - ln_total).exp()).chain(limits).collect();
        let signature = *signatures.entry(logs.len()).or_insert_with(|| {
            let (distribution, domains) = (categorical.distribution, vec![Domain::NotNegative; logs.len()]);
            scope.signatures.push(Signature {
                distribution,
                support: Support::Whole,
                size: 1,
                domains,
                limit: Limit::None,
            });
            scope.signatures.len() as u32 - 1
        });
        let group = scope.network.nodes[cluster.nodes[0]].statement;
        let case = scope.add_drawn(signature, &outputs, group);
        let (case, cases) = (scope.term(case, &pad), cluster.cases(scope));
        for (place, label) in cluster.labels.iter().enumerate() {
            let values: Terms = cases.iter().map(|own| pad.tape.known(own[place])).collect();
            let value = if cluster.labels.len() == 1 { case + (values[0] - 1.0) } else { case.pick(1.0, &values) };
            scope.define(*label, &[value], group, false);
        }
    }
}
