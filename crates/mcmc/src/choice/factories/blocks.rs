//! A graph's own choice of a sampler for each block of its nodes.

use crate::choice::block::{Block, Requirement};
use crate::choice::factory::{Offer, SamplerFactory};
use crate::sampler::Chains;

pub struct Blocks;

impl SamplerFactory for Blocks {
    fn name(&self) -> Option<&'static str> {
        None
    }

    fn description(&self) -> &'static str {
        "a sampler for each block of nodes"
    }

    fn requirement(&self) -> Requirement {
        Requirement::Graph
    }

    fn sample(&self, block: &dyn Block, chains: &Chains) -> Offer {
        block.sample_by_blocks(chains)
    }
}
