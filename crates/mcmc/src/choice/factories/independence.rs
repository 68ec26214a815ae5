//! Independent proposals from a Student's t or a mixture of them, where a pilot run shows that they cover the density.

use crate::choice::block::{Block, Requirement};
use crate::choice::factory::{Offer, SamplerFactory};
use crate::choice::geometry::Parameterisation;
use crate::sampler::Chains;
use crate::sampler::adaptation::adapted;
use crate::sampler::independence::Independence;
use crate::sampler::stream::Seed;

/// Up to this many proposals, starting threads would take longer than the draws do.
const SERIAL_DRAWS: usize = 10_000;

/// Declines if the run shows a region that the proposals hardly reach, and another sampler can do better.
fn run(sampler: Option<Independence>, on: &Parameterisation, chains: &Chains) -> Offer {
    let Some(sampler) = sampler else { return Ok(None) };
    let total = chains.chains * chains.draws;
    let sampler = if on.modes.len() > 1 { sampler } else { sampler.with_limit(total) };
    let parallel = chains.parallel && total > SERIAL_DRAWS;
    let draws = Chains { parallel, ..chains.clone() }.drive(&sampler)?;
    Ok(sampler.covered(&draws).then_some(draws))
}

pub struct IndependenceMetropolis;

impl SamplerFactory for IndependenceMetropolis {
    fn name(&self) -> Option<&'static str> {
        None
    }

    fn description(&self) -> &'static str {
        "Metropolis-Hastings with independent Student's t proposals"
    }

    fn requirement(&self) -> Requirement {
        Requirement::Continuous
    }

    fn sample(&self, block: &dyn Block, chains: &Chains) -> Offer {
        let (geometry, density) = (block.geometry()?, block.density(0));
        let parameterisations = geometry.parameterisations(&*density);
        let mut stream = Seed(chains.seed).named("pilot").stream();
        for single in parameterisations.iter().filter(|each| each.modes.len() == 1) {
            let sampler = Independence::piloted(single.target, &single.modes[0].ellipsoid, &mut stream);
            if let Some(draws) = run(sampler, single, chains)? {
                return Ok(Some(draws));
            }
        }
        let best = &parameterisations[0];
        run(adapted(best.target, best.modes, chains, &mut stream), best, chains)
    }

    fn jumps_between_modes(&self) -> bool {
        true
    }
}
