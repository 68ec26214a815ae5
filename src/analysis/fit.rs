//! One analysis of one data set, from the spec to the results.

use std::time::Instant;

use base::error::Result;
use mcmc::sampler::Chains;
use mcmc::sampler::kernel::Sampling;

use super::builder::Analysis;
use super::dataset::Dataset;
use super::draft::Draft;
use super::plot_data::PlotData;
use super::question::Question;
use super::results::Results;
use crate::sampler::Draws;
use crate::spec::Spec;

/// A finished analysis.
pub struct Fit {
    pub(crate) spec: Spec,
    pub(crate) dataset: Dataset,
    pub(crate) question: Question,
    pub(crate) results: Results,
    pub(crate) draws: Option<Draws>,
    pub(crate) plot_data: PlotData,
    pub(crate) started: Instant,
    pub(crate) sampling_seconds: Option<f64>,
    pub(crate) mle_seconds: Option<f64>,
}

impl std::fmt::Debug for Fit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Fit").field("results", &self.results).finish_non_exhaustive()
    }
}

impl Analysis {
    /// Runs the analysis, as `lifetest fit` does.
    pub fn fit(&self) -> Result<Fit> {
        Fit::new(self, None).map_err(|error| self.locate(error))
    }
}

impl Fit {
    /// Every estimate, interval, diagnostic and warning.
    pub fn results(&self) -> &Results {
        &self.results
    }

    /// The posterior draws of the unknown parameters, if anything Bayesian was asked for and the posterior exists.
    pub fn draws(&self) -> Option<&Draws> {
        self.draws.as_ref()
    }

    /// With `stored`, nothing is sampled: the draws are those, or there are none.
    pub(crate) fn new(analysis: &Analysis, stored: Option<Option<Sampling>>) -> Result<Self> {
        let started = Instant::now();
        let spec = Spec {
            allows_shortcuts: !analysis.general_path_only,
            ..Spec::new(analysis.document.clone(), &analysis.own_losses)?
        };
        let form = spec.form()?;
        let dataset = Dataset::new(analysis, &spec)?;
        let in_memory = Instant::now();
        let question = Question::new(&spec, form, &dataset.data.conditions, Some(dataset.observed()))?;

        dataset.check_support(&question.model, &question.fixed)?;
        let prepared = dataset.sample_seconds + in_memory.elapsed().as_secs_f64();

        let mut draft = Draft::new(
            &spec,
            &question,
            &dataset,
            Chains { progress: analysis.progress.clone(), ..spec.chains.clone() },
        );

        let mle_seconds =
            draft.add_classical(spec.get("report.goodness_of_fit").and_then(serde_json::Value::as_bool))?;
        let (sampling, sampling_seconds) = draft.add_bayesian(stored)?;
        draft.test_levels(&spec, &dataset);
        draft.test_shapes();
        draft.add_outlook(sampling.as_ref().map(|sampling| &sampling.draws))?;
        let (results, plot_data) = draft.finish();
        let (sampling_seconds, mle_seconds) =
            (sampling_seconds.map(|seconds| prepared + seconds), Some(prepared + mle_seconds));
        Ok(Self {
            spec,
            dataset,
            question,
            results,
            draws: sampling.map(|sampling| Draws(sampling.draws)),
            plot_data,
            started,
            sampling_seconds,
            mle_seconds,
        })
    }
}
