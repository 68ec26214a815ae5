//! A model's posterior given its data, with the draws from it. The sections of the results are functions of this.

use std::cell::{OnceCell, RefCell};

use base::error::{Error, ErrorKind};

use crate::choice::{Block, Requirement, Sampling};
use crate::far_tail::{self, TailPoint};
use crate::model::{Model, Posterior, Quantity, Settings};
use crate::refusal::Refusal;
use crate::sampler::stream::Seed;
use crate::sampler::{Chains, Draws};
use crate::summary::existence::{Divergence, Effort, Existence};
use crate::summary::marginal::Moment;
use crate::summary::sampled::Sampled;

/// They are independent, so their error adds a two-thousandth to a mean squared error.
const MOST_SPARE_DRAWS: usize = 2_000;
/// The most derived quantities whose draws are kept for plots and diagnostics.
pub const KEPT_SERIES: usize = 8;
pub const WHERE_INFINITE: &str = "where the quantity itself is infinite";

/// Where the draws of a fit come from.
#[derive(Debug, Clone)]
pub enum DrawSource {
    Sampler,
    Stored(Sampling),
    /// A stored run that has none, and for which none may be made.
    StoredWithoutDraws,
}

pub struct Inference<'a, M: Model + 'a> {
    pub model: &'a M,
    pub data: &'a M::Data,
    pub posterior: M::Posterior<'a>,
    pub settings: Settings,
    /// `None` where integration gives all that is asked.
    pub sampling: Option<Sampling>,
    // What is costly, and may be needed more than once or not at all.
    spare_draws: OnceCell<Option<Draws>>,
    tail_points: OnceCell<Vec<TailPoint>>,
    derived_draws: RefCell<Vec<(String, Vec<f64>)>>,
}

impl<'a, M: Model> Inference<'a, M> {
    /// A posterior that exists and that the method can serve, with no draws yet.
    pub fn new(model: &'a M, data: &'a M::Data, settings: Settings) -> Result<Self, Refusal> {
        let posterior = model.posterior(data, &settings)?;
        settings.method.check(&posterior)?;
        if posterior.cases() > 0 && !posterior.meets(Requirement::Integrable) {
            posterior.geometry()?;
        }
        Ok(Self {
            model,
            data,
            posterior,
            settings,
            sampling: None,
            spare_draws: OnceCell::new(),
            tail_points: OnceCell::new(),
            derived_draws: RefCell::default(),
        })
    }

    /// One run of the chains, with the latent parameters drawn afterwards.
    pub fn run(&self, chains: &Chains) -> Result<Sampling, Refusal> {
        let mut sampling = match self.settings.method.sample(&self.posterior, chains) {
            Err(Refusal::Error(error)) if error.kind() == ErrorKind::Failure => {
                return Err(self.posterior.doubt().map_or(error.into(), |doubt| doubt.refusal));
            }
            outcome => outcome?,
        };
        self.posterior.complete(&mut sampling.draws, chains)?;
        Ok(sampling)
    }

    pub fn with_sampling(self, sampling: Sampling) -> Self {
        Self { sampling: Some(sampling), ..self }
    }

    /// With the draws of its own settings.
    pub fn sampled(self) -> Result<Self, Refusal> {
        let sampling = self.run(&self.settings.chains)?;
        Ok(self.with_sampling(sampling))
    }

    /// With draws of every parameter, as a fit keeps them. `derived` is the number of other quantities in the report.
    pub fn with_draws(self, source: DrawSource, derived: usize) -> Result<Self, Refusal> {
        match source {
            DrawSource::Stored(sampling) => Ok(self.with_sampling(sampling)),
            DrawSource::StoredWithoutDraws if self.is_integrated() => Ok(self),
            DrawSource::StoredWithoutDraws => {
                let error = Error::input("the stored run has no draws, and this posterior needs them");
                Err(error.help("run `lifetest fit` on its model.toml with a Bayesian estimator").into())
            }
            DrawSource::Sampler => {
                self.check_memory(self.model.parameters().names.len() + derived.min(KEPT_SERIES))?;
                let mut sampling = self.run(&self.settings.chains)?;
                self.draw_separate_parameters(&mut sampling.draws);
                Ok(self.with_sampling(sampling))
            }
        }
    }

    /// Each column is held, written and ranked, and each thread has the buffers of one column's diagnostics.
    fn check_memory(&self, columns: usize) -> Result<(), Error> {
        let rows = self.settings.chains.chains * self.settings.chains.draws;
        let bytes_for_a_row = 24 * columns + 64 * columns.min(rayon::current_num_threads());
        base::memory::check(rows as f64 * bytes_for_a_row as f64, "the draws and their diagnostics")
            .map_err(|error| error.help("take fewer draws").key("sampler.draws"))
    }

    fn draw_separate_parameters(&self, draws: &mut Draws) {
        for parameter in self.model.separate_parameters() {
            let Ok(posterior) = self.model.separate_posterior(&parameter, self.data) else { continue };
            if let Some(column) = posterior.sample(draws.len(), &mut self.seed().named(parameter.label()).stream()) {
                draws.names.push(parameter.label().into());
                draws.columns.push(column);
            }
        }
    }

    pub fn seed(&self) -> Seed {
        Seed(self.settings.chains.seed)
    }

    /// Whether estimates come from integration, and not from the draws.
    pub fn is_integrated(&self) -> bool {
        self.settings.method.integrates(&self.posterior)
    }

    pub fn draws(&self) -> Option<&Draws> {
        self.sampling.as_ref().map(|sampling| &sampling.draws)
    }

    /// A few draws for a posterior that has none, for an estimate that needs a mean that is not shown to be finite.
    pub fn spare_draws(&self) -> Option<&Draws> {
        let chains = &self.settings.chains;
        let few = Chains { chains: 1, draws: (chains.chains * chains.draws).min(MOST_SPARE_DRAWS), ..chains.clone() };
        self.spare_draws.get_or_init(|| Some(self.run(&few).ok()?.draws)).as_ref()
    }

    pub fn sampled_at(&self, quantity: &M::Quantity, draws: &Draws) -> Sampled {
        self.posterior.sampled(quantity, draws, self.seed())
    }

    /// Keeps a quantity's value at each of the draws, for [`Inference::values_of`].
    pub fn remember(&self, quantity: &M::Quantity, values: Vec<f64>) {
        let mut remembered = self.derived_draws.borrow_mut();
        if remembered.len() < KEPT_SERIES {
            remembered.push((quantity.label().into(), values));
        }
    }

    /// A quantity at each of the draws.
    pub fn values_of(&self, quantity: &M::Quantity) -> Option<Vec<f64>> {
        let mut remembered = self.derived_draws.borrow_mut();
        match remembered.iter().position(|(label, _)| label == quantity.label()) {
            Some(place) => Some(remembered.swap_remove(place).1),
            None => Some(self.sampled_at(quantity, self.draws()?).values),
        }
    }

    pub fn tail_points(&self) -> &[TailPoint] {
        self.tail_points.get_or_init(|| far_tail::along_axes(&self.posterior))
    }

    /// The model's verdict on a moment, or failing one, that it is infinite if the quantity is so in some tail.
    pub fn has_moment(&self, quantity: &M::Quantity, moment: Moment, effort: Effort) -> Existence {
        let is_infinite_at = |point: &TailPoint| {
            self.posterior.ln_moment_at(quantity, Moment::power(1.0), &point.theta) == f64::INFINITY
        };
        let is_infinite_somewhere =
            || self.posterior.may_be_infinite(quantity) && self.tail_points().iter().any(is_infinite_at);
        match self.posterior.has_moment(quantity, moment, effort) {
            Existence::Undecided if moment.rises() && is_infinite_somewhere() => {
                Existence::Infinite(Divergence::at(WHERE_INFINITE))
            }
            verdict => verdict,
        }
    }
}
