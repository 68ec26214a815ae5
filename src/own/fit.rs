//! One fit of a user's model.

use std::time::Instant;

use base::error::Result;
use base::json::FORMAT;
use base::progress::Progress;
use base::warning::Warning;
use mcmc::inference::{DrawSource, Inference};
use mcmc::model::{Model, Quantity, QuantityKind};
use mcmc::own::{Gibbs, LogDensity, OfDensity, OwnModel, OwnQuantity, UserModel, WithoutDensity};
use mcmc::refusal::Refusal;
use mcmc::request::NoClassical;
use mcmc::sections::cross_validation::{leave_one_out, terms_add_up};
use mcmc::sections::evidence::ln_marginal_likelihood;
use mcmc::sections::loss_curve::LossCurve;
use mcmc::sections::predictive::{self, PredictiveCheck};
use mcmc::sections::standard::StandardSections;
use mcmc::sections::{answers, prior_influence};

use super::builder::ModelAnalysis;
use super::request::{self, OwnRequest};
use super::results::{Criteria, ModelResults, VariableRow, Variables};
use crate::origin::Origin;
use crate::sampler::Draws;
use crate::spec::OwnSpec;

/// A finished fit of a model of any kind. Its `Display` is a summary in tables.
pub struct ModelFit {
    pub(crate) request: OwnRequest,
    pub(crate) results: ModelResults,
    pub(crate) loss_curves: Vec<LossCurve>,
    pub(crate) origin: Origin,
    pub(crate) bugs: Option<BugsRun>,
    draws: Option<Draws>,
}

/// What the fit of a BUGS model keeps for its folder and its pages.
pub struct BugsRun {
    pub text: String,
    pub data: graph::data::DataSet,
    /// Whether long arrays are shortened in the summary, since no quantities were named.
    pub folds: bool,
    /// With the compiling and the warm-up.
    pub sampling_seconds: f64,
}

/// What is asked of a model.
pub struct Questions<'q> {
    pub spec: &'q OwnSpec,
    pub progress: &'q Progress,
    /// Those that `report.quantities` chooses among.
    pub reported: Vec<OwnQuantity>,
    /// The parameters and then the derived quantities. Each gets a column of draws.
    pub all: Vec<OwnQuantity>,
}

impl std::fmt::Debug for ModelFit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ModelFit").field("results", &self.results).finish_non_exhaustive()
    }
}

/// Any of the ways in which a user can give a model.
pub trait AnyOwn: Model<Quantity = OwnQuantity, Classical = NoClassical> {}

impl<M: Model<Quantity = OwnQuantity, Classical = NoClassical>> AnyOwn for M {}

/// All that a posterior gives.
#[derive(Default)]
struct Findings {
    sections: StandardSections,
    draws: Option<Draws>,
    checks: Vec<PredictiveCheck>,
    criteria: Criteria,
    /// That the priors matter, or that there is no posterior.
    warning: Option<Warning>,
}

fn criteria<M: AnyOwn>(inference: &Inference<M>) -> Criteria {
    let (mut criteria, mut reasons) = (Criteria::default(), Vec::new());
    if let Some((value, error)) = Criteria::offered(ln_marginal_likelihood(inference), &mut reasons) {
        (criteria.log_marginal_likelihood, criteria.log_marginal_likelihood_mcse) = (Some(value), error);
    }
    let left_out = leave_one_out(inference);
    if left_out.is_ok() && !terms_add_up(inference) {
        reasons.push("the terms of `pointwise_log_likelihood` do not add up to `log_likelihood`".into());
    }
    criteria.add_leave_one_out(left_out, &mut reasons);
    criteria.with_reasons(reasons)
}

/// The predictive checks and the criteria.
type Judgement = (Vec<PredictiveCheck>, Criteria);

/// A column for each of `all`, each within the range that was declared for it.
fn all_draws<M: AnyOwn>(inference: &Inference<M>, all: &[OwnQuantity]) -> Result<Option<Draws>> {
    let Some(sampled) = inference.draws() else { return Ok(None) };
    let (mut names, mut columns) = (Vec::new(), Vec::new());
    for quantity in all {
        let values = inference.sampled_at(quantity, sampled).values;
        values.iter().try_for_each(|value| quantity.variable.check(*value))?;
        names.push(quantity.label().into());
        columns.push(values);
    }
    Ok(Some(Draws(mcmc::sampler::Draws { names, columns, tallies: sampled.tallies.clone(), ..*sampled })))
}

impl Findings {
    fn of<M: AnyOwn>(
        inference: &Inference<M>,
        request: &OwnRequest,
        all: &[OwnQuantity],
        judgement: Option<Judgement>,
    ) -> Result<Self> {
        let (draws, sections) = (all_draws(inference, all)?, StandardSections::of(inference, request)?);
        let (checks, criteria) = match judgement {
            Some(judgement) => judgement,
            None => (predictive::checks(inference)?, criteria(inference)),
        };
        Ok(Self { draws, sections, checks, criteria, warning: prior_influence::warning(inference, request) })
    }

    fn refused<M: AnyOwn>(request: &OwnRequest, refusal: Refusal) -> Result<Self> {
        let (sections, warning) = StandardSections::refused::<M>(request, refusal)?;
        Ok(Self { sections, warning: Some(warning), ..Self::default() })
    }
}

impl ModelFit {
    /// `all` are the parameters and then the derived quantities.
    pub(crate) fn new<M: AnyOwn>(
        analysis: &ModelAnalysis,
        (model, data): (&M, &M::Data),
        all: Vec<OwnQuantity>,
        source: DrawSource,
    ) -> Result<Self> {
        let questions =
            Questions { spec: &analysis.spec()?, progress: &analysis.keys.progress, reported: all.clone(), all };
        Self::answering(questions, (model, data), source, None)
    }

    /// Without a `judgement`, the model's own statistics and likelihood give one.
    pub(crate) fn answering<M: AnyOwn>(
        Questions { spec, progress, reported, all }: Questions,
        (model, data): (&M, &M::Data),
        source: DrawSource,
        judgement: Option<Judgement>,
    ) -> Result<Self> {
        let (started, request) = (Instant::now(), request::read(spec, reported)?);
        let derived = all.iter().filter(|quantity| quantity.kind() == QuantityKind::Derived).count();
        let inference = Inference::new(model, data, spec.sampler.settings(progress));
        let Findings { sections, draws, checks, criteria, warning } =
            match inference.and_then(|inference| inference.with_draws(source, derived)) {
                Ok(inference) => Findings::of(&inference, &request, &all, judgement)?,
                Err(refusal) => Findings::refused::<M>(&request, refusal)?,
            };

        let answers = request.in_order(sections.answered.iter().cloned());
        let (estimates, intervals) = request.rows(&answers);
        let mut warnings =
            [sections.warnings.clone(), Vec::from_iter(warning), sections.convergence_warnings()].concat();
        warnings.extend(answers::heavy_tail_warning::<M>(&request, &answers));
        warnings.extend(predictive::warning(&checks));
        let results = ModelResults {
            format: FORMAT,
            model: Variables { variables: all.iter().map(VariableRow::of).collect() },
            sampler: sections.sampler,
            updates: Vec::new(),
            estimates,
            intervals,
            diagnostics: sections.diagnostics,
            checks,
            criteria,
            warnings,
            bound: request.bound,
        };
        let origin = Origin::of_own_model(spec, started);
        Ok(Self { request, results, loss_curves: sections.loss_curves, origin, bugs: None, draws })
    }

    /// Every estimate, interval, diagnostic and warning.
    pub fn results(&self) -> &ModelResults {
        &self.results
    }

    /// The draws of the parameters and then of the derived quantities, if there is a posterior.
    pub fn draws(&self) -> Option<&Draws> {
        self.draws.as_ref()
    }
}

impl ModelAnalysis {
    /// The model's parameters, and then the quantities that were added.
    pub(crate) fn quantities_of(&self, model: &impl AnyOwn) -> Vec<OwnQuantity> {
        [model.unknown_parameters(), self.derived.clone()].concat()
    }

    fn fit_any<M: AnyOwn>(&self, model: &M, data: &M::Data) -> Result<ModelFit> {
        ModelFit::new(self, (model, data), self.quantities_of(model), DrawSource::Sampler)
    }

    /// Runs the chains on a model's posterior given some data.
    ///
    /// A posterior that does not fall off along some axis is no error: its rows have no values, and a warning says why.
    pub fn fit<M: UserModel>(&self, model: &M, data: &M::Data) -> Result<ModelFit> {
        self.fit_any(&OwnModel::new(model)?, data)
    }

    /// The same for a bare log density.
    pub fn fit_density(&self, density: &dyn LogDensity) -> Result<ModelFit> {
        self.fit_any(&OwnModel::new(&OfDensity(density))?.without_prior(), &())
    }

    /// The same for a model that is known only by its full conditionals.
    pub fn fit_gibbs(&self, model: &Gibbs) -> Result<ModelFit> {
        self.fit_any(&WithoutDensity::of_conditionals(model)?, &())
    }
}
