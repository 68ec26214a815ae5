//! What a way of sampling says about itself.

use super::block::{Block, Requirement};
use crate::refusal::Refusal;
use crate::sampler::{Chains, Draws};

/// Draws, or `None` if the factory declines after a closer look.
pub type Offer = Result<Option<Draws>, Refusal>;

pub trait SamplerFactory: Sync {
    /// As `sampler.method` names it. `None` for one that only the automatic choice may take.
    fn name(&self) -> Option<&'static str>;
    /// For a report, as in "Gibbs sampling".
    fn description(&self) -> &'static str;
    fn requirement(&self) -> Requirement;
    /// The block meets the requirement.
    fn sample(&self, block: &dyn Block, chains: &Chains) -> Offer;

    /// Whether asking for it leaves the estimates to integration, so that its draws only serve the plots.
    fn integrates(&self) -> bool {
        false
    }

    /// Whether each step can reach every mode.
    fn jumps_between_modes(&self) -> bool {
        false
    }
}
