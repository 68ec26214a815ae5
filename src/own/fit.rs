//! One fit of a user's model.

use std::time::Instant;

use base::error::{Absence, Answer, Result};
use base::json::FORMAT;
use base::text::counted;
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

/// A finished fit of a model of any kind. Its `Display` is a summary in tables.
pub struct ModelFit {
    pub(crate) request: OwnRequest,
    pub(crate) results: ModelResults,
    pub(crate) loss_curves: Vec<LossCurve>,
    pub(crate) origin: Origin,
    draws: Option<Draws>,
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

/// `None` if the figure is missing. The reason is kept, unless the model never offered that figure.
fn offered<T>(answer: Answer<T>, reasons: &mut Vec<String>) -> Option<T> {
    match answer {
        Ok(found) => return Some(found),
        Err(missing) if missing.code != Absence::NotRequested => reasons.push(missing.reason.into()),
        Err(_) => {}
    }
    None
}

fn criteria<M: AnyOwn>(inference: &Inference<M>) -> Criteria {
    let (mut criteria, mut reasons) = (Criteria::default(), Vec::new());
    if let Some((value, error)) = offered(ln_marginal_likelihood(inference), &mut reasons) {
        (criteria.log_marginal_likelihood, criteria.log_marginal_likelihood_mcse) = (Some(value), error);
    }
    if let Some(found) = offered(leave_one_out(inference), &mut reasons) {
        let count = found.pointwise.len() as f64;
        criteria.elpd_loo = Some(found.pointwise.iter().sum());
        criteria.elpd_loo_se = (count > 1.0).then(|| (count * numeric::variance(&found.pointwise)).sqrt());
        if !terms_add_up(inference) {
            reasons.push("the terms of `pointwise_log_likelihood` do not add up to `log_likelihood`".into());
        }
        if found.unreliable > 0 {
            let observations = counted(found.unreliable as f64, "observation");
            reasons.push(format!("PSIS-LOO is unreliable for {observations} (Pareto k above 0.7)"));
        }
    }
    Criteria { reason: (!reasons.is_empty()).then(|| reasons.join("; ")), ..criteria }
}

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
    fn of<M: AnyOwn>(inference: &Inference<M>, request: &OwnRequest, all: &[OwnQuantity]) -> Result<Self> {
        Ok(Self {
            draws: all_draws(inference, all)?,
            sections: StandardSections::of(inference, request)?,
            checks: predictive::checks(inference)?,
            criteria: criteria(inference),
            warning: prior_influence::warning(inference, request),
        })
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
        let (started, spec) = (Instant::now(), analysis.spec()?);
        let request = request::read(&spec, all.clone())?;
        let derived = all.iter().filter(|quantity| quantity.kind() == QuantityKind::Derived).count();
        let inference = Inference::new(model, data, spec.sampler.settings(&analysis.keys.progress));
        let Findings { sections, draws, checks, criteria, warning } =
            match inference.and_then(|inference| inference.with_draws(source, derived)) {
                Ok(inference) => Findings::of(&inference, &request, &all)?,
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
            estimates,
            intervals,
            diagnostics: sections.diagnostics,
            checks,
            criteria,
            warnings,
            bound: request.bound,
        };
        let origin = Origin::of_own_model(&spec, started);
        Ok(Self { request, results, loss_curves: sections.loss_curves, origin, draws })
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
