//! The builder that users hold for a model of any kind.

use std::sync::Arc;

use base::error::Result;
use base::progress::Progress;
use mcmc::choice::Method;
use mcmc::own::{Kernel, OwnQuantity, Variable};
use mcmc::sampler::Stream;
use mcmc::summary::{Credible, Loss};
use serde_json::Value;

use crate::analysis::Analysis;
use crate::sampler::Chains;
use crate::spec::OwnSpec;

/// What to compute for a [`Model`](crate::Model) of any kind. Nothing is checked until it is run.
///
/// | Call | Gives |
/// |---|---|
/// | [`fit`](Self::fit), [`fit_density`](Self::fit_density), [`fit_gibbs`](Self::fit_gibbs) | a [`ModelFit`](crate::ModelFit) |
/// | [`study`](Self::study) | a Monte Carlo [`Study`](crate::Study) |
/// | [`calibrate`](Self::calibrate) | a [`Calibration`](crate::Calibration) |
/// | `summarize` | new answers from a stored fit |
#[derive(Debug, Clone, Default)]
pub struct ModelAnalysis {
    pub(crate) keys: Analysis,
    pub(crate) derived: Vec<OwnQuantity>,
}

impl ModelAnalysis {
    /// The posterior mean and median and both credible intervals of every parameter, from the default [`Chains`].
    pub fn new() -> Self {
        Self::default()
    }

    fn changed(self, change: impl FnOnce(Analysis) -> Analysis) -> Self {
        Self { keys: change(self.keys), ..self }
    }

    /// Sets `title`, or a key of `[sampler]`, `[report]` or `[study]` that is not for life tests alone, as in
    /// `set("report.bound", "lower")`.
    pub fn set(self, key: &str, value: impl Into<Value>) -> Self {
        self.changed(|keys| keys.set(key, value))
    }

    /// The number of chains, their length, their warm-up and their seed.
    pub fn chains(self, chains: &Chains) -> Self {
        self.changed(|keys| keys.chains(chains))
    }

    /// How the chains move.
    pub fn kernel(self, kernel: Kernel) -> Self {
        self.set("sampler.method", Method::from(kernel).name())
    }

    /// Adds the Bayes estimator under a loss, which may be your own. The defaults are used only if none is added.
    pub fn loss(self, loss: impl Loss) -> Self {
        self.changed(|keys| keys.loss(loss))
    }

    /// Adds a credible interval. The defaults are used only if none is added.
    pub fn interval(self, kind: Credible) -> Self {
        self.changed(|keys| keys.interval(kind))
    }

    /// The level of the intervals, between 0 and 1.
    pub fn level(self, level: f64) -> Self {
        self.changed(|keys| keys.level(level))
    }

    /// The number of simulated samples in each scenario of a study, or in a calibration.
    pub fn replications(self, replications: u64) -> Self {
        self.changed(|keys| keys.replications(replications))
    }

    /// A handle through which another thread can watch the work and stop it.
    pub fn progress(self, progress: &Progress) -> Self {
        self.changed(|keys| keys.progress(progress))
    }

    /// Adds a function of the parameters, which it is given in the order of the model's variables.
    pub fn derive(mut self, quantity: Variable, function: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Self {
        self.derived.push(OwnQuantity::function(quantity, Arc::new(function)));
        self
    }

    /// Adds something not yet observed, which `draw` simulates given the parameters.
    pub fn predict(
        mut self,
        quantity: Variable,
        draw: impl Fn(&[f64], &mut Stream) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.derived.push(OwnQuantity::prediction(quantity, Arc::new(draw)));
        self
    }

    pub(crate) fn spec(&self) -> Result<OwnSpec> {
        OwnSpec::new(&self.keys.document, &self.keys.own_losses)
    }
}
