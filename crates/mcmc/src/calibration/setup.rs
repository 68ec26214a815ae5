//! One scenario of a calibration: a model that draws its own truths, and how hard to try.

use base::error::{Error, Result};

use crate::model::{Model, RequestOf, Settings};
use crate::request::{ClassicalProcedure, Procedure};
use crate::sampler::stream::Seed;
use crate::study;
use crate::summary::Credible;

/// Fewer leave even a grossly wrong posterior within chance.
const LEAST_REPLICATIONS: u64 = 20;
const DEFAULT_CHAINS: usize = 2;
const FIRST_DRAWS: usize = 1_000;
/// The truth is ranked among so many draws, which gives 100 ranks.
pub const RANKED_DRAWS: usize = 99;

/// What the user has stated. The defaults are smaller than those of a fit.
#[derive(Debug, Clone, Copy)]
pub struct StatedEffort {
    pub chains: Option<usize>,
    pub draws: Option<usize>,
    pub replications: Option<u64>,
}

/// The credible ones among the intervals that were asked for, or else the equal-tailed.
pub fn credible_only<C: ClassicalProcedure + ?Sized>(intervals: Option<Vec<Procedure<C>>>) -> Vec<Procedure<C>> {
    let mut credible = intervals.unwrap_or_default();
    credible.retain(Procedure::is_bayesian);
    if credible.is_empty() { vec![Procedure::of_credible(Credible::EqualTailed)] } else { credible }
}

pub struct Setup<M: Model> {
    pub name: String,
    pub model: M,
    /// It asks for credible intervals alone.
    pub request: RequestOf<M>,
    pub settings: Settings,
    pub replications: u64,
    /// Whether chains that mix slowly are run again for longer, which they are unless their length is stated.
    pub lengthens_chains: bool,
    pub seed: Seed,
}

impl<M: Model> Setup<M> {
    pub fn new(
        name: &str,
        (model, request): (M, RequestOf<M>),
        mut settings: Settings,
        stated: StatedEffort,
        seed: u64,
    ) -> Result<Self> {
        settings.chains.chains = stated.chains.unwrap_or(DEFAULT_CHAINS);
        settings.chains.draws = stated.draws.unwrap_or(FIRST_DRAWS);
        if settings.chains.chains * settings.chains.draws < RANKED_DRAWS {
            let cause = format!("the truth is ranked among {RANKED_DRAWS} draws, and the chains have fewer");
            return Err(Error::input(cause).key("sampler.draws"));
        }
        let replications = study::replications(stated.replications)?;
        if replications < LEAST_REPLICATIONS {
            let cause = format!("a calibration needs at least {LEAST_REPLICATIONS} replications");
            return Err(Error::input(cause).key("study.replications"));
        }
        Ok(Self {
            name: name.into(),
            model,
            request,
            settings,
            replications,
            lengthens_chains: stated.draws.is_none(),
            seed: Seed(seed).named("calibration").named(name),
        })
    }
}
