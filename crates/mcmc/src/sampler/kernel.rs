//! The choice of a kernel for a target.

use base::error::Result;

use super::chains::Chains;
use super::draws::Draws;
use super::gibbs::Sweeps;
use super::independence::Independence;
use super::nuts;
use super::random_walk::RandomWalk;
use super::stream::Seed;
use super::target::Target;
use crate::sampler::adaptation::{Mode, adapted};

/// Up to this many independent proposals, starting threads would take longer than the draws do.
const SERIAL_DRAWS: usize = 10_000;

/// How the chains move.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Kernel {
    /// Independent proposals from a Student's t, or a mixture of them, where a pilot run shows that they cover the density, and otherwise NUTS.
    #[default]
    Auto,
    /// The No-U-Turn sampler.
    Nuts,
    /// A normal random walk in each parameter in turn, tuned in the warm-up. It needs no gradient.
    MetropolisWithinGibbs,
}

/// What made the draws of a fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Algorithm {
    /// Gibbs sampling, with every full conditional in closed form.
    Gibbs,
    /// Gibbs sampling with Metropolis-Hastings steps.
    MetropolisWithinGibbs,
    /// Independent draws, with the discrete values enumerated.
    Enumerate,
    /// Independent draws, by the inverse of a tabulated distribution function.
    InverseCdf,
    /// The No-U-Turn sampler.
    Nuts,
    /// Metropolis-Hastings with independent proposals.
    IndependenceMetropolis,
}

#[derive(Debug, Clone)]
pub struct Sampling {
    pub draws: Draws,
    pub algorithm: Algorithm,
}

impl Sampling {
    pub fn new(draws: Draws, algorithm: Algorithm) -> Self {
        Self { draws, algorithm }
    }
}

/// A target on some coordinates, with where its mass lies in those.
#[derive(Clone, Copy)]
pub struct Parameterisation<'a> {
    pub target: &'a dyn Target,
    /// The highest first.
    pub modes: &'a [Mode],
}

/// `None` if the run shows a region that the proposals hardly reach, and another kernel can do better.
fn run_independent(sampler: Option<Independence>, chart: &Parameterisation, chains: &Chains) -> Result<Option<Draws>> {
    let Some(sampler) = sampler else { return Ok(None) };
    let sampler = if chart.modes.len() > 1 { sampler } else { sampler.with_limit(chains.chains * chains.draws) };
    let parallel = chains.parallel && chains.chains * chains.draws > SERIAL_DRAWS;
    let draws = Chains { parallel, ..chains.clone() }.drive(&sampler)?;
    Ok(sampler.covered(&draws).then_some(draws))
}

fn independent_proposals(charts: &[Parameterisation], chains: &Chains) -> Result<Option<Draws>> {
    let mut stream = Seed(chains.seed).named("pilot").stream();
    for chart in charts.iter().filter(|chart| chart.modes.len() == 1) {
        let sampler = Independence::piloted(chart.target, &chart.modes[0].ellipsoid, &mut stream);
        if let Some(draws) = run_independent(sampler, chart, chains)? {
            return Ok(Some(draws));
        }
    }
    run_independent(adapted(charts[0].target, charts[0].modes, chains, &mut stream), &charts[0], chains)
}

impl Kernel {
    /// `charts` are one density on different coordinates, the most promising first.
    pub fn run(self, charts: &[Parameterisation], chains: &Chains) -> Result<Sampling> {
        let (target, ellipsoid) = (charts[0].target, &charts[0].modes[0].ellipsoid);
        if self == Self::MetropolisWithinGibbs {
            let draws = chains.drive(&Sweeps(RandomWalk { targets: vec![target], ellipsoid }))?;
            return Ok(Sampling::new(draws, Algorithm::MetropolisWithinGibbs));
        }
        if self == Self::Auto
            && let Some(draws) = independent_proposals(charts, chains)?
        {
            return Ok(Sampling::new(draws, Algorithm::IndependenceMetropolis));
        }
        Ok(Sampling::new(nuts::sample(target, ellipsoid, chains)?, Algorithm::Nuts))
    }
}

pub fn sampler_name(algorithm: Algorithm) -> &'static str {
    match algorithm {
        Algorithm::Gibbs => "Gibbs sampling",
        Algorithm::MetropolisWithinGibbs => "Metropolis-Hastings within Gibbs",
        Algorithm::Enumerate => "enumeration",
        Algorithm::InverseCdf => "inverse-CDF sampling",
        Algorithm::Nuts => "the No-U-Turn sampler",
        Algorithm::IndependenceMetropolis => "Metropolis-Hastings with independent Student's t proposals",
    }
}
