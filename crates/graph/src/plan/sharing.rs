//! Which logical nodes are written out within their readers' formulas, and which are computed once and shared.

use crate::network::Network;

/// A formula this short costs less to repeat than to store.
const SHORT: usize = 24;
const FEW_USES: u32 = 4;
const LONGEST: usize = 1_000;
const DEEPEST: u8 = 10;
/// The inputs of a node with more are computed as a vector.
const MOST_READS: usize = 64;

pub struct Sharing {
    /// By node.
    pub is_inlined: Vec<bool>,
    /// By slot, how many formulas would hold it if every node were written out.
    pub uses: Vec<u32>,
}

impl Sharing {
    /// Only the nodes that `count` are readers.
    pub fn new(network: &Network, counts: impl Fn(usize) -> bool) -> Self {
        let count = network.nodes.len();
        let (mut uses, mut is_one_of_many) = (vec![0_u32; network.facts.len()], vec![false; count]);
        let own_uses =
            |node: usize, uses: &[u32]| network.nodes[node].slots.clone().map(|slot| uses[slot as usize]).max();
        for node in (0..count).rev().filter(|node| counts(*node)) {
            let copies = if network.signature(node).is_some() { 1 } else { own_uses(node, &uses).unwrap_or(0).max(1) };
            let has_many = network.formulas.reads(network.nodes[node].formula).len() > MOST_READS;
            for slot in network.parents(node) {
                uses[slot as usize] = uses[slot as usize].saturating_add(copies);
                is_one_of_many[network.node_of[slot as usize] as usize] |= has_many;
            }
        }
        // Each is 0 for a node that is not written out.
        let (mut lengths, mut depths) = (vec![0; count], vec![0_u8; count]);
        for node in (0..count).filter(|node| network.signature(*node).is_none() && !is_one_of_many[*node]) {
            let parents = || network.parents(node).map(|slot| network.node_of[slot as usize] as usize);
            let own_length = network.formulas.of(network.nodes[node].formula).template.steps.len();
            let length = own_length + parents().map(|parent| lengths[parent]).sum::<usize>();
            let depth = 1 + parents().map(|parent| depths[parent]).max().unwrap_or(0);
            let is_cheap = own_length <= SHORT || own_uses(node, &uses) <= Some(FEW_USES);
            if is_cheap && length <= LONGEST && depth <= DEEPEST {
                (lengths[node], depths[node]) = (length, depth);
            }
        }
        Self { is_inlined: depths.into_iter().map(|depth| depth > 0).collect(), uses }
    }
}
