//! Gibbs sampling on full conditionals that can all be drawn from.

use crate::choice::block::{Block, Requirement, Updates};
use crate::choice::factory::{Offer, SamplerFactory};
use crate::sampler::Chains;

pub struct Gibbs;

impl SamplerFactory for Gibbs {
    fn name(&self) -> Option<&'static str> {
        Some("gibbs")
    }

    fn description(&self) -> &'static str {
        "Gibbs sampling"
    }

    fn requirement(&self) -> Requirement {
        Requirement::ClosedConditionals
    }

    fn sample(&self, block: &dyn Block, chains: &Chains) -> Offer {
        let Some(sampler) = block.gibbs_sampler(Updates::AllExact) else { return Ok(None) };
        Ok(Some(chains.drive(&*sampler)?))
    }
}
