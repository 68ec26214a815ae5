//! Independent draws from a list of cases, each with the rest in closed form.

use super::inverse_cdf::independent_draws;
use crate::choice::block::{Block, Requirement};
use crate::choice::factory::{Offer, SamplerFactory};
use crate::sampler::Chains;

pub struct Enumerate;

impl SamplerFactory for Enumerate {
    fn name(&self) -> Option<&'static str> {
        Some("enumerate")
    }

    fn description(&self) -> &'static str {
        "enumeration"
    }

    fn requirement(&self) -> Requirement {
        Requirement::Enumerable
    }

    fn sample(&self, block: &dyn Block, chains: &Chains) -> Offer {
        if block.is_enumeration() { independent_draws(block, chains) } else { Ok(None) }
    }

    fn integrates(&self) -> bool {
        true
    }
}
