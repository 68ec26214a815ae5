//! Metropolis-Hastings within Gibbs: on the block's own conditionals if it has them, or else a walk along each axis.

use crate::choice::block::{Block, Requirement, Updates};
use crate::choice::factory::{Offer, SamplerFactory};
use crate::sampler::Chains;
use crate::sampler::gibbs::Sweeps;
use crate::sampler::random_walk::RandomWalk;
use crate::sampler::target::Target;

pub struct MetropolisWithinGibbs;

impl SamplerFactory for MetropolisWithinGibbs {
    fn name(&self) -> Option<&'static str> {
        Some("metropolis-within-gibbs")
    }

    fn description(&self) -> &'static str {
        "Metropolis-Hastings within Gibbs"
    }

    fn requirement(&self) -> Requirement {
        Requirement::Nothing
    }

    fn sample(&self, block: &dyn Block, chains: &Chains) -> Offer {
        if let Some(sampler) = block.gibbs_sampler(Updates::SomeMetropolis) {
            return Ok(Some(chains.drive(&*sampler)?));
        }
        let ellipsoid = &block.geometry()?.modes[0].ellipsoid;
        let densities: Vec<_> = (0..block.cases()).map(|case| block.density(case)).collect();
        let targets = densities.iter().map(|density| &**density as &dyn Target).collect();
        Ok(Some(chains.drive(&Sweeps(RandomWalk { targets, ellipsoid }))?))
    }
}
