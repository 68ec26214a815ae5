//! Independent draws from a posterior that reduces to one dimension.

use crate::choice::block::{Block, Requirement};
use crate::choice::factory::{Offer, SamplerFactory};
use crate::refusal::Refusal;
use crate::sampler::Chains;
use crate::summary::marginal::not_integrated;

/// Up to this many draws, starting threads would take longer than the draws do.
const SERIAL_DRAWS: usize = 200_000;

pub fn independent_draws(block: &dyn Block, chains: &Chains) -> Offer {
    let sampler = block.independent_sampler().ok_or_else(|| Refusal::Unreachable(not_integrated()))?;
    let parallel = chains.parallel && chains.chains * chains.draws > SERIAL_DRAWS;
    Ok(Some(Chains { parallel, ..chains.clone() }.drive(&*sampler)?))
}

pub struct InverseCdf;

impl SamplerFactory for InverseCdf {
    fn name(&self) -> Option<&'static str> {
        Some("inverse-cdf")
    }

    fn description(&self) -> &'static str {
        "inverse-CDF sampling"
    }

    fn requirement(&self) -> Requirement {
        Requirement::Integrable
    }

    fn sample(&self, block: &dyn Block, chains: &Chains) -> Offer {
        if block.is_enumeration() { Ok(None) } else { independent_draws(block, chains) }
    }
}
