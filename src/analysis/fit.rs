//! One analysis of one data set, from the spec to the results.

use std::time::Instant;

use rayon::prelude::*;

use super::classical_rows::Classical;
use super::question::{Observed, Question};
use super::results::{self, GoodnessOfFit, ModelSummary, PriorRow, Results, SamplerSummary, Warning, WeightRow};
use super::setup::Setup;
use super::{Analysis, bayes_rows, warnings};
use crate::bayes::removal::RemovalPosterior;
use crate::bayes::{Posterior, Refusal};
use crate::classical::mle::Mle;
use crate::classical::{goodness, pivot};
use crate::error::{Absence, Answer, Error, Missing, Result};
use crate::model::pending::Pending;
use crate::model::{Kind, Likelihood, Quantity, priors};
use crate::prior::{Estimated, Prior};
use crate::sampler::kernel::Sampling;
use crate::sampler::stream::Seed;
use crate::sampler::{Chains, Diagnostics, Draws};
use crate::spec::Spec;
use crate::spec::procedure::How;
use crate::summary::finding::Finding;
use crate::summary::loss::BayesRule;
use crate::summary::marginal::Marginal;
use crate::summary::{Estimate, Interval, Linex, Remarks};

/// The most derived quantities whose draws are kept for plots and diagnostics.
const KEPT_SERIES: usize = 8;
/// Up to this many failures and rows, the p-value of the fit is simulated unasked, from this many resamples.
const SMALL_SAMPLE: f64 = 300.0;
const QUICK_RESAMPLES: usize = 499;

/// What the plots need beyond the results.
#[derive(Default)]
pub struct Material {
    /// The maximum likelihood estimate.
    pub estimate: Option<Vec<f64>>,
    /// With defaults filled in, and as the data settled them.
    pub priors: Vec<Prior>,
    /// The draws of derived quantities.
    pub series: Vec<(String, Vec<f64>)>,
    /// For some parameters, the LINEX estimate against its constant.
    pub asymmetry: Vec<(String, Vec<(f64, f64)>)>,
    pub regions: Vec<(String, pivot::Region)>,
}

/// A finished analysis.
pub struct Fit {
    pub(crate) spec: Spec,
    pub(crate) setup: Setup,
    pub(crate) question: Question,
    pub(crate) results: Results,
    pub(crate) sampling: Option<Sampling>,
    pub(crate) material: Material,
    pub(crate) started: Instant,
    pub(crate) sampling_seconds: Option<f64>,
    pub(crate) mle_seconds: Option<f64>,
}

impl std::fmt::Debug for Fit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Fit").field("results", &self.results).finish_non_exhaustive()
    }
}

/// The results as they grow.
struct Work<'a> {
    question: &'a Question,
    observed: Observed<'a>,
    chains: Chains,
    entries: Vec<Answer<Finding>>,
    results: Results,
    material: Material,
}

impl Fit {
    /// Every estimate, interval, diagnostic and warning.
    pub fn results(&self) -> &Results {
        &self.results
    }

    /// The posterior draws of the unknown parameters, if anything Bayesian was asked for and the posterior exists.
    pub fn draws(&self) -> Option<&Draws> {
        self.sampling.as_ref().map(|sampling| &sampling.draws)
    }

    /// With `stored`, nothing is sampled: the draws are those, or there are none.
    pub(crate) fn new(analysis: &Analysis, stored: Option<Option<Sampling>>) -> Result<Self> {
        let started = Instant::now();
        let spec = Spec::new(analysis.document.clone())?;
        let family = spec.family()?;
        let setup = Setup::new(analysis, &spec)?;
        let in_memory = Instant::now();
        let observed = setup.observed();
        let question = Question::new(&spec, family, &setup.data.conditions, Some(observed))?;
        setup.check_support(&question.model, &question.fixed)?;
        let prepared = setup.sample_seconds + in_memory.elapsed().as_secs_f64();
        let mut work = Work::new(
            &question,
            observed,
            &setup,
            Chains { progress: analysis.progress.clone(), ..spec.chains.clone() },
        );
        let (sampling, sampling_seconds) = work.bayes(stored)?;
        let mle_seconds = work.classical(spec.get("report.goodness_of_fit").and_then(serde_json::Value::as_bool))?;
        let (results, material) = work.finish();
        let [sampling_seconds, mle_seconds] =
            [sampling_seconds, mle_seconds].map(|seconds| seconds.map(|seconds| prepared + seconds));
        Ok(Self { spec, setup, question, results, sampling, material, started, sampling_seconds, mle_seconds })
    }
}

impl<'a> Work<'a> {
    fn new(question: &'a Question, observed: Observed<'a>, setup: &Setup, chains: Chains) -> Self {
        let about = question.model.family.about();
        let ignored = setup.reading.warnings.iter().map(|message| Warning::new("ignored-column", message));
        let results = Results {
            format: crate::spec::document::FORMAT,
            data: setup.summary(),
            model: ModelSummary {
                family: about.name.into(),
                survival: about.survival.clone(),
                parameters: question.model.names().map(Into::into).collect(),
            },
            priors: Vec::new(),
            sampler: None,
            estimates: Vec::new(),
            intervals: Vec::new(),
            regions: Vec::new(),
            weights: Vec::new(),
            diagnostics: Vec::new(),
            warnings: ignored.chain(warnings::about_methods(question)).collect(),
            log_likelihood: None,
            covariance: None,
            goodness_of_fit: None,
        };
        Self { question, observed, chains, entries: question.unanswered(), results, material: Material::default() }
    }

    fn warn(&mut self, code: &'static str, missing: &Missing) {
        self.results.warnings.push(Warning::new(code, format!("{}; {}", missing.reason, missing.suggestion)));
    }

    /// The draws, and the seconds from the start of the set-up to the last of them.
    fn bayes(&mut self, stored: Option<Option<Sampling>>) -> Result<(Option<Sampling>, Option<f64>)> {
        let (question, started) = (self.question, Instant::now());
        if !question.procedures.iter().any(|procedure| procedure.is_bayesian()) {
            self.describe_priors(None);
            return Ok((stored.flatten(), None));
        }
        let found = bayes_rows::with_posterior(question, self.observed.sample, |posterior, priors| {
            let (sampling, seconds) = match stored {
                Some(None) if !posterior.is_integrated() => {
                    return Err(Error::input("the stored run has no draws, and this posterior needs them")
                        .help("run `lifetest fit` on its model.toml with a Bayesian estimator")
                        .into());
                }
                Some(stored) => (stored, None),
                None => (Some(self.sample(posterior)?), Some(started.elapsed().as_secs_f64())),
            };
            let draws = sampling.as_ref().map(|sampling| &sampling.draws);
            bayes_rows::answer(question, self.observed, (posterior, draws), &self.chains, &mut self.entries, true)?;
            self.material.priors = priors.to_vec();
            self.results.warnings.extend(warnings::about_priors(
                question,
                self.observed.sample.events(),
                priors,
                draws,
            ));
            self.describe_priors(Some(posterior));
            self.weigh(posterior, draws);
            sampling.iter().for_each(|sampling| self.examine(posterior, sampling));
            Ok((sampling, seconds))
        });
        bayes_rows::answer_removal(question, self.observed, &mut self.entries);
        let (code, missing) = match found {
            Ok(found) => return Ok(found),
            Err(Refusal::Error(error)) => return Err(error),
            Err(Refusal::Improper(missing)) => ("improper-posterior", missing),
            Err(Refusal::Unreachable(missing)) => ("no-posterior", missing),
        };
        self.warn(code, &missing);
        self.describe_priors(None);
        bayes_rows::refuse(question, &missing, &mut self.entries);
        Ok((None, None))
    }

    fn sample(&self, posterior: &Posterior) -> std::result::Result<Sampling, Refusal> {
        let mut sampling = posterior.sample(&self.chains)?;
        let removal = self
            .question
            .removal_prior
            .and_then(|prior| RemovalPosterior::new(prior, self.observed.removal_trials()).ok());
        if let Some(column) = removal.and_then(|removal| {
            removal.draws(sampling.draws.len(), &mut Seed(self.chains.seed).named("removal_probability").stream())
        }) {
            sampling.draws.names.push("removal_probability".into());
            sampling.draws.columns.push(column);
        }
        Ok(sampling)
    }

    fn describe_priors(&mut self, posterior: Option<&Posterior>) {
        let (question, sample) = (self.question, self.observed.sample);
        let bayesian = question.procedures.iter().any(|procedure| procedure.is_bayesian());
        for (index, prior) in priors::with_defaults(&question.model, sample, &question.stated)
            .iter()
            .enumerate()
            .filter(|(_, prior)| bayesian || prior.fixed().is_some())
        {
            let settled = posterior.filter(|posterior| match prior {
                Prior::Estimated(_, how) => *how == Estimated::Empirical,
                other => matches!(other, Prior::Beliefs(_)) && posterior.strata.len() == 1,
            });
            let settled = settled.map(|posterior| &posterior.strata[0].priors[index]);
            self.results.priors.push(PriorRow {
                parameter: question.model.parameters[index].name.clone(),
                prior: prior.to_string(),
                default: *prior == priors::default_prior(&question.model, sample, index),
                resolved: settled.map(Prior::to_string),
                shown: settled.map_or(format!("{prior:#}"), |settled| format!("{prior:#}, which is {settled:#}")),
            });
        }
        if let Some(prior) = question.removal_prior.filter(|_| bayesian).map(Prior::Density) {
            let (shown, default) = (format!("{prior:#}"), prior.to_string() == "beta(1, 1)");
            self.results.priors.push(PriorRow {
                parameter: "removal_probability".into(),
                prior: prior.to_string(),
                default,
                resolved: None,
                shown,
            });
        }
    }

    /// The table of prior and posterior weights of the discrete values.
    fn weigh(&mut self, posterior: &Posterior, draws: Option<&Draws>) {
        let question = self.question;
        let named = |wanted: fn(&Prior) -> bool| {
            question
                .model
                .names()
                .enumerate()
                .filter(move |(index, _)| question.stated[*index].as_ref().is_some_and(wanted))
        };
        let (discrete, varying) = (
            named(|prior| matches!(prior, Prior::Discrete { .. })),
            named(|prior| matches!(prior, Prior::ByValue(_) | Prior::Beliefs(_))),
        );
        let mut probabilities = vec![0.0; posterior.strata.len()];
        match (&posterior.exact, draws) {
            _ if posterior.strata.len() == 1 => return,
            (Some(exact), _) => exact.slices.iter().for_each(|slice| probabilities[slice.number] = slice.probability),
            (None, Some(draws)) => posterior.visit(draws, 1, |theta| {
                let holds = |stratum: &priors::Stratum| {
                    discrete.clone().all(|(index, _)| stratum.space.template[index] == theta[index])
                };
                posterior
                    .strata
                    .iter()
                    .position(holds)
                    .into_iter()
                    .for_each(|number| probabilities[number] += 1.0 / draws.len() as f64);
            }),
            (None, None) => return,
        }
        let row = |(stratum, probability): (&priors::Stratum, f64)| WeightRow {
            values: discrete.clone().map(|(index, name)| (name.into(), stratum.space.template[index].into())).collect(),
            priors: varying
                .clone()
                .map(|(index, name)| (name.into(), stratum.priors[index].to_string().into()))
                .collect(),
            prior: stratum.weight,
            posterior: probability,
        };
        self.results.weights = posterior.strata.iter().zip(probabilities).map(row).collect();
    }

    /// Diagnostics, and the material for the plots.
    fn examine(&mut self, posterior: &Posterior, sampling: &Sampling) {
        let (draws, seed, integrated) = (&sampling.draws, Seed(self.chains.seed), posterior.is_integrated());
        let derived = self
            .question
            .quantities
            .iter()
            .filter(|quantity| !matches!(quantity.kind, Kind::Parameter(_) | Kind::RemovalProbability));
        let series = |quantity: &Quantity| {
            let pending = Pending::of(quantity, self.observed.sample, self.observed.outcome()).ok()?;
            Some((quantity.label.clone(), posterior.sampled(draws, quantity, pending, seed).values))
                .filter(|(_, values)| values.len() == draws.len())
        };
        self.material.series = derived.take(KEPT_SERIES).filter_map(series).collect();
        let varied = self
            .material
            .series
            .iter()
            .filter(|(_, values)| !integrated && !crate::sampler::diagnostics::is_constant(values));
        let columns: Vec<(&String, Option<&Vec<f64>>)> = draws
            .names
            .iter()
            .map(|name| (name, None))
            .chain(varied.map(|(name, values)| (name, Some(values))))
            .collect();
        let diagnose = |(name, values): &(&String, Option<&Vec<f64>>)| {
            values.map_or_else(|| draws.diagnostics(name), |values| Some(Diagnostics::new(name, values, draws.chains)))
        };
        self.results.diagnostics = columns.par_iter().filter_map(diagnose).collect();
        let converged =
            integrated || (draws.divergences() == 0 && self.results.diagnostics.iter().all(Diagnostics::converged));
        let (method, chains, divergences) = (sampling.sampler.clone(), draws.chains, draws.divergences());
        self.results.sampler = Some(SamplerSummary {
            method,
            integrated,
            chains,
            draws: draws.per_chain,
            seed: seed.0,
            divergences,
            converged,
        });
        for parameter in self.question.parameters().take(4) {
            let curve =
                match posterior.integrated(&parameter, None).filter(|_| integrated && posterior.strata.len() <= 100) {
                    Some(marginal) => asymmetry(&marginal),
                    None => asymmetry(&posterior.sampled(&draws.thinned(4000), &parameter, None, seed)),
                };
            self.material.asymmetry.extend(curve.filter(|curve| curve.len() > 2).map(|curve| (parameter.label, curve)));
        }
    }

    /// The seconds that the estimate took.
    fn classical(&mut self, test_fit: Option<bool>) -> Result<Option<f64>> {
        let (question, started, sample) = (self.question, Instant::now(), self.observed.sample);
        let likelihood = Likelihood::new(&question.model, sample, &question.fixed);
        let mle = Mle::new(&likelihood);
        let seconds = started.elapsed().as_secs_f64();
        let chains = self.chains.clone();
        let mut classical = Classical::new(question, self.observed, &likelihood, &mle, &chains);
        classical.answer(&mut self.entries, true)?;
        let caveat = classical.bootstrap.iter().flatten().find_map(|bootstrap| bootstrap.caveat());
        self.results.warnings.extend(caveat.map(|caveat| Warning::new("bootstrap-limits", caveat)));
        self.regions(&classical);
        if let Err(missing) = mle.found(&likelihood) {
            if question.cells(false).any(|cell| !matches!(cell.2.how, How::Exact(_))) {
                self.warn("no-maximum", &missing);
            }
            return Ok(Some(seconds));
        }
        (self.results.log_likelihood, self.material.estimate) = (Some(mle.ln_likelihood), Some(mle.theta.clone()));
        self.results.covariance = self.covariance(&classical);
        let small = sample.events().max(sample.rows() as f64) <= SMALL_SAMPLE
            && sample.spans.is_empty()
            && question.cells(false).next().is_some();
        let resamples =
            test_fit.map_or(small.then_some(QUICK_RESAMPLES), |wanted| wanted.then_some(question.resamples));
        self.results.goodness_of_fit = Some(goodness_of_fit(&classical, resamples)?);
        Ok(Some(seconds))
    }

    fn regions(&mut self, classical: &Classical) {
        let question = self.question;
        for procedure in &question.procedures {
            let How::Exact(Some(order)) = procedure.how else { continue };
            if question
                .parameters()
                .any(|parameter| pivot::applies(&question.model, &question.fixed, &parameter, Some(order)))
            {
                let region = classical.pivots().and_then(|pivots| pivots.region(order, question.level));
                let remarks = Remarks::of(&region.clone().map(|region| region.bounds));
                self.results.regions.push(results::Region {
                    method: procedure.label.clone(),
                    level: question.level,
                    area: region.as_ref().ok().map(|region| region.area),
                    remarks,
                });
                self.material.regions.extend(region.map(|region| (procedure.label.clone(), region)));
            }
        }
    }

    fn covariance(&self, classical: &Classical) -> Option<results::Covariance> {
        let covariance = classical.covariance().ok()?;
        let derived = self.question.quantities.iter().filter(|quantity| {
            !quantity.is_prediction() && !matches!(quantity.kind, Kind::Parameter(_) | Kind::RemovalProbability)
        });
        let gradient = |quantity: Quantity| Some((covariance.gradient(&quantity).ok()?, quantity.label));
        let (gradients, quantities): (Vec<Vec<f64>>, Vec<String>) =
            self.question.parameters().chain(derived.take(50).cloned()).filter_map(gradient).unzip();
        let matrix = gradients
            .iter()
            .map(|a| gradients.iter().map(|b| crate::numeric::linear::bilinear(a, &covariance.matrix, b)).collect())
            .collect();
        (!quantities.is_empty()).then_some(results::Covariance { quantities, matrix })
    }

    fn finish(mut self) -> (Results, Material) {
        for ((quantity, procedure), answer) in self.question.cells.iter().zip(&self.entries) {
            let (quantity, procedure) =
                (&self.question.quantities[*quantity].label, &self.question.procedures[*procedure]);
            if procedure.is_interval() {
                self.results.intervals.push(Interval::new(quantity, &procedure.label, self.question.level, answer));
            } else {
                self.results.estimates.push(Estimate::new(quantity, &procedure.label, answer));
            }
        }
        let late = warnings::about_results(self.question, &self.results);
        self.results.warnings.extend(late);
        (self.results, self.material)
    }
}

/// LINEX estimates for constants up to one over the posterior's spread either way, where they exist.
fn asymmetry(marginal: &dyn Marginal) -> Option<Vec<(f64, f64)>> {
    let spread = marginal.quantile(0.84).ok()? - marginal.quantile(0.16).ok()?;
    if !spread.is_normal() {
        return None;
    }
    let point = |step: i32| {
        let constant = f64::from(step) / (24.0 * spread);
        Some((constant, (if step == 0 { marginal.mean() } else { Linex(constant).estimate(marginal) }).ok()?))
    };
    let (first, start) = (-48..=48).step_by(4).find_map(|step| Some((step, point(step)?)))?;
    // Every fourth step will do, but the curve bends sharply just before it ceases to exist.
    let is_drawn = |step: &i32| step % 4 == 0 || (first > -48 && *step < first + 12);
    let between = |steps: std::ops::Range<i32>| steps.filter(is_drawn).filter_map(point);
    Some(between(first - 3..first).chain([start]).chain(between(first + 1..49)).collect())
}

/// Of a fit that has a maximum. With no resamples, there is no p-value.
pub fn goodness_of_fit(classical: &Classical, resamples: Option<usize>) -> Result<GoodnessOfFit> {
    let distance = goodness::distance(classical.likelihood, &classical.mle.theta);
    let unasked = || {
        Missing::new(
            Absence::NotRequested,
            "it is simulated only with `goodness_of_fit = true`, or for a small sample",
            "",
        )
    };
    let tested =
        match resamples.ok_or_else(unasked).and_then(|resamples| classical.resampler("goodness of fit", resamples)) {
            Ok(resampler) => goodness::p_value(&resampler, distance)?,
            Err(missing) => Err(missing),
        };
    let (p_value, resamples) = tested.as_ref().map_or((None, 0), |(p_value, resamples)| (Some(*p_value), *resamples));
    let (code, reason) = tested.err().map(|missing| (missing.code, missing.reason.into())).unzip();
    Ok(GoodnessOfFit { distance, p_value, resamples, code, reason })
}
