//! The log posterior as a sum of factors, on the slots that the samplers move.

use std::collections::{HashMap, HashSet};

use base::error::Result;

use super::coordinates::Chart;
use super::labels::Cluster;
use super::roles::{Role, Roles};
use super::scope::{Pad, Scope};
use super::stages::Stages;
use super::sums::solve_sums;
use crate::formula::{Plates, Slot, Term, ln_sum_exp};
use crate::network::Network;

/// Effects that follow one another for longer would make a stage each, so they are left as they are.
const LONGEST_CHAIN: u32 = 40;
/// The owner of a cluster's factor.
const NO_NODE: u32 = u32::MAX;

/// Of a stochastic node on its own scale, with a censored value integrated out.
pub fn ln_factor<'t>(scope: &Scope, node: usize, pad: &'t Pad) -> Term<'t> {
    let Some(signature) = scope.network.signature(node) else { return pad.tape.known(0.0) };
    let outputs = scope.outputs(node, pad);
    match scope.roles.of[node] {
        Role::Censored => signature.law(&outputs).ln_chance(scope.censoring_interval(node, pad)),
        _ => signature.law(&outputs).ln_density(),
    }
}

/// For each node, whether its prior is one that may be straightened: it has no discrete parent, and is in no long chain.
fn may_be_straightened(network: &Network, roles: &Roles) -> Vec<bool> {
    let count = network.nodes.len();
    let (mut follows_discrete, mut depths) = (vec![false; count], vec![0; count]);
    let mut deepest = vec![0; network.statements.len()];
    for node in (0..count).filter(|node| matches!(roles.of[*node], Role::Link | Role::Unknown)) {
        for parent in network.parents(node).map(|slot| network.node_of[slot as usize] as usize) {
            follows_discrete[node] |=
                network.signature(parent).map_or(follows_discrete[parent], |own| own.support.is_whole());
            depths[node] = depths[node].max(depths[parent] + u32::from(network.signature(parent).is_some()));
        }
        let own = &mut deepest[network.nodes[node].statement as usize];
        *own = depths[node].max(*own);
    }
    (0..count)
        .map(|node| !follows_discrete[node] && deepest[network.nodes[node].statement as usize] <= LONGEST_CHAIN)
        .collect()
}

pub struct Form<'n> {
    pub scope: Scope<'n>,
    /// The slots that an observed sum fixes.
    pub solved: HashSet<Slot>,
    /// By node.
    pub charts: HashMap<usize, Chart>,
    /// Each row's owner is its node, unless it is a cluster's.
    pub factors: Plates,
    /// Of the slots that the factors read.
    pub stages: Stages,
}

impl<'n> Form<'n> {
    /// `charted` are the nodes to put on unconstrained coordinates, in their order, each with whether its sampler can
    /// tune a straightening.
    pub fn new(
        network: &'n Network,
        roles: &'n Roles,
        clusters: &[Cluster],
        charted: &[(usize, bool)],
    ) -> Result<Self> {
        let (mut scope, pad) = (Scope::of_posterior(network, roles), Pad::default());
        let (solved, may_straighten) = (solve_sums(&mut scope)?, may_be_straightened(network, roles));
        let mut charts = HashMap::new();
        for (node, can_tune) in charted {
            charts.insert(
                *node,
                Chart::new(&mut scope, *node, *can_tune && may_straighten[*node] && solved.is_empty(), &pad),
            );
        }
        let of_node = constrain(|node, pad| match (charts.get(&node), network.signature(node)) {
            (Some(chart), Some(signature)) => {
                chart.ln_density(&scope, node, signature.law(&scope.outputs(node, pad)), pad)
            }
            _ => ln_factor(&scope, node, pad),
        });
        let (mut factors, mut is_clustered) = (Plates::default(), vec![false; network.nodes.len()]);
        for cluster in clusters {
            pad.clear();
            cluster.nodes.iter().for_each(|node| is_clustered[*node] = true);
            let ln_sum = ln_sum_exp(cluster.ln_weights(&scope, &of_node, &pad));
            factors.add(network.nodes[cluster.nodes[0]].statement, NO_NODE, &[ln_sum]);
        }
        for node in (0..network.nodes.len()).filter(|node| roles.of[*node].has_factor() && !is_clustered[*node]) {
            pad.clear();
            factors.add(network.nodes[node].statement, node as u32, &[of_node(node, &pad)]);
        }
        let stages = Stages::new(&scope, factors.rows().flat_map(|row| factors.reads(row)))?;
        Ok(Self { scope, solved, charts, factors, stages })
    }
}

/// Tells the compiler that the closure's result borrows from its pad.
fn constrain<F: for<'t> Fn(usize, &'t Pad) -> Term<'t>>(function: F) -> F {
    function
}
