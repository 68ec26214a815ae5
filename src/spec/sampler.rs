//! The sections `[sampler]` and `[study]`, which are the same for every kind of model.

use base::error::Result;
use base::limits;
use base::progress::Progress;
use mcmc::calibration::StatedEffort;
use mcmc::choice::Method;
use mcmc::model::Settings;
use mcmc::sampler::Chains;
use mcmc::summary::existence::Effort;

use super::values::Values;

const DEFAULT_RESAMPLES: usize = 2_000;

#[derive(Clone)]
pub struct SamplerKeys {
    pub method: Method,
    /// With the defaults of a fit filled in.
    pub chains: Chains,
    /// What was stated, for the runs that have defaults of their own.
    pub stated: StatedEffort,
    pub stated_resamples: Option<usize>,
    /// Of a study, a calibration or a simulation.
    pub study_seed: u64,
}

impl SamplerKeys {
    pub(super) fn read(values: Values) -> Result<Self> {
        let method = values.text("sampler.method").map(|name| Method::parse(&name));
        let method = method.transpose().map_err(|error| error.key("sampler.method"))?.unwrap_or_default();
        let stated = StatedEffort {
            chains: values.size("sampler.chains"),
            draws: values.size("sampler.draws"),
            replications: values.whole("study.replications"),
        };
        let usual = Chains::new();
        let chains = Chains {
            chains: stated.chains.unwrap_or(usual.chains),
            draws: stated.draws.unwrap_or(usual.draws),
            warmup: values.size("sampler.warmup").unwrap_or(usual.warmup),
            seed: values.whole("sampler.seed").unwrap_or(usual.seed),
            ..usual
        };
        let stated_resamples = values.size("sampler.resamples");
        limits::check(stated_resamples.unwrap_or(0) as u64, limits::RESAMPLES, "resamples")
            .map_err(|error| error.key("sampler.resamples"))?;
        chains.check()?;
        let study_seed = values.whole("study.seed").unwrap_or(chains.seed);
        Ok(Self { method, chains, stated, stated_resamples, study_seed })
    }

    pub fn resamples(&self) -> usize {
        self.stated_resamples.unwrap_or(DEFAULT_RESAMPLES)
    }

    /// Those of a fit.
    pub fn settings(&self, progress: &Progress) -> Settings {
        let chains = Chains { progress: progress.clone(), ..self.chains.clone() };
        Settings { method: self.method, chains, effort: Effort::Full }
    }
}
