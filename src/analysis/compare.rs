//! Fits several families to one data set and ranks them.

use std::sync::Arc;
use std::time::Instant;

use base::error::{Absence, Error, Missing, Result};
use base::json::{as_map, json};
use base::text::listed;
use base::warning::{Concern, Warning};
use life::family;
use life::model::LifeModel;
use life::model::structure::Form;
use life_fit::bayes::leave_one_out::leave_one_out;
use life_fit::bayes::{Posterior, evidence};
use life_fit::classical::fit::ClassicalFit;
use life_fit::density::Refusal;
use mcmc::sampler::kernel::Sampling;
use mcmc::sampler::stream::Seed;
use mcmc::sampler::{Chains, Diagnostics};
use rayon::prelude::*;
use serde::Serialize;

use super::dataset::Dataset;
use super::question::Question;
use super::results::DataSummary;
use super::{Analysis, bayes_answers, classical_answers};
use crate::spec::Spec;

/// Families within this much AICc of the best have substantial support (Burnham and Anderson, 2002).
const CLOSE: f64 = 2.0;
/// Unless the spec says otherwise.
const DRAWS: usize = 1_000;
const RESAMPLES: usize = 199;
const TESTED_UP_TO: f64 = 2_000.0;

/// One family's standing. A figure that does not exist is `None`, and `reason` says why.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
#[non_exhaustive]
pub struct Ranking {
    /// The family's name.
    pub family: String,
    /// By AICc, from 1.
    pub rank: Option<usize>,
    /// The number of unknown parameters.
    pub parameters: usize,
    /// Each parameter's maximum likelihood estimate.
    #[serde(serialize_with = "as_map")]
    pub estimates: Vec<(String, f64)>,
    /// The maximum.
    pub log_likelihood: Option<f64>,
    /// Akaike's criterion, corrected for small samples. Lower is better.
    pub aicc: Option<f64>,
    /// Its excess over the best family's.
    pub aicc_difference: Option<f64>,
    /// Schwarz's criterion. Lower is better.
    pub bic: Option<f64>,
    /// The expected log predictive density by PSIS-LOO. Higher is better.
    pub elpd_loo: Option<f64>,
    /// Its shortfall from the best family's.
    pub elpd_difference: Option<f64>,
    /// The standard error of that shortfall.
    pub elpd_difference_se: Option<f64>,
    /// Higher is better. It depends on how wide the priors are.
    pub log_marginal_likelihood: Option<f64>,
    /// Its Monte Carlo standard error, unless it was integrated.
    pub log_marginal_likelihood_mcse: Option<f64>,
    /// The largest gap between the fit and the Kaplan-Meier or Turnbull estimate.
    pub distance: Option<f64>,
    /// Of that distance, from the parametric bootstrap.
    pub p_value: Option<f64>,
    /// The Anderson-Darling statistic.
    pub anderson_darling: Option<f64>,
    /// Its simulated p-value.
    pub anderson_darling_p_value: Option<f64>,
    /// The Cramer-von Mises statistic.
    pub cramer_von_mises: Option<f64>,
    /// Its simulated p-value.
    pub cramer_von_mises_p_value: Option<f64>,
    /// Why figures are missing or doubtful.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

impl Ranking {
    fn remark(&mut self, remark: impl std::fmt::Display) {
        self.reason = Some(self.reason.take().map_or(remark.to_string(), |earlier| format!("{earlier}; {remark}")));
    }
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Standings {
    format: u64,
    pub data: DataSummary,
    pub rows: Vec<Ranking>,
    pub verdict: String,
    pub warnings: Vec<Warning>,
}

struct Entrant {
    ranking: Ranking,
    fitted: Option<(Arc<LifeModel>, Vec<f64>)>,
    pointwise: Option<Vec<f64>>,
}

/// Families ranked on one data set.
pub struct Comparison {
    pub(crate) spec: Spec,
    pub(crate) dataset: Dataset,
    pub(crate) standings: Standings,
    /// The models that have a maximum, with their estimates, best first.
    pub(crate) fitted: Vec<(Arc<LifeModel>, Vec<f64>)>,
    pub(crate) started: Instant,
}

impl std::fmt::Debug for Comparison {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.standings.fmt(f)
    }
}

/// Those that are listed, or else every built-in one that is not another in disguise, and the spec's own.
fn forms(spec: &Spec, dataset: &Dataset) -> Result<Vec<Form>> {
    let names_own =
        crate::spec::formula::KEYS.iter().chain(&["family"]).any(|key| spec.get(&format!("model.{key}")).is_some());
    let own = names_own.then(|| spec.form()).transpose()?;
    let adds_forms = spec.flag("model.forms");
    let names = spec.texts("model.families").unwrap_or_else(|| {
        let is_entered = |about: &family::About| {
            !about.is_another_form && dataset.sample.last < about.support.high && !(adds_forms && own.is_some())
        };
        let built_in = family::all()
            .into_iter()
            .filter(|family| is_entered(family.about()))
            .map(|family| family.about().name.clone());
        built_in.chain(spec.rivals()).collect()
    });
    let keyed = |error: Error| if error.key_name().is_some() { error } else { error.key("model.families") };
    let mut forms: Vec<Form> = names.iter().map(|name| spec.form_named(name)).collect::<Result<_>>().map_err(keyed)?;
    forms.retain(|form| own.as_ref().is_none_or(|own| own.name() != form.name()));
    forms.extend(own);
    for form in forms.clone().into_iter().filter(|_| adds_forms) {
        forms.extend([
            Form { threshold: true, ..form.clone() },
            Form { limited: true, ..form.clone() },
            Form { components: 2, ..form },
        ]);
    }
    let mut seen = std::collections::HashSet::new();
    forms.retain(|form| seen.insert(form.name()));
    Ok(forms)
}

/// Says which families the stated priors serve, unless they serve them all. `own` takes those that name no family.
fn about_priors(spec: &Spec, forms: &[Form], own: Option<&str>) -> Vec<Warning> {
    let family_of = |key: &str| spec.family_of_prior(key).map(|(family, _)| family).or(own.map(String::from));
    let mut meant: Vec<String> = spec.priors.iter().filter_map(|(key, _)| family_of(key)).collect();
    let (served, others): (Vec<String>, Vec<String>) =
        forms.iter().map(Form::name).partition(|name| meant.contains(name));
    meant.retain(|family| !served.contains(family));
    meant.sort();
    meant.dedup();
    let unused = (!meant.is_empty())
        .then(|| format!("the priors of {} are not used, since no such family is compared", listed(&meant)));
    let unequal = (!served.is_empty() && !others.is_empty()).then(|| {
        format!(
            "the stated priors are for {} alone, and the defaults serve {}; a key such as \"{}.PARAMETER\" gives a family its own",
            listed(&served),
            if others.len() > 4 { "the others".into() } else { listed(&others) },
            others[0]
        )
    });
    unused.into_iter().chain(unequal).map(|message| Warning::new(Concern::UnequalPriors, message)).collect()
}

/// The chains are short, so the limits are looser than those of a fit.
fn have_met(posterior: &Posterior, sampling: &Sampling) -> bool {
    let draws = &sampling.draws;
    let is_sound = |found: Diagnostics| {
        found.rhat.is_some_and(|rhat| rhat <= 1.05) && found.ess_bulk.is_some_and(|ess| ess >= 100.0)
    };
    let are_mixed = posterior.several_modes(sampling).is_none_or(|several| several.are_mixed);
    are_mixed
        && draws.divergences() * 100 <= draws.len()
        && draws.names.iter().filter_map(|name| draws.diagnostics(name)).all(is_sound)
}

fn enter(spec: &Spec, dataset: &Dataset, form: Form, chains: &Chains) -> Result<Entrant> {
    let mut entrant =
        Entrant { ranking: Ranking { family: form.name(), ..Ranking::default() }, fitted: None, pointwise: None };
    let observed = dataset.observed();
    let ranking = &mut entrant.ranking;
    let question = match Question::new(spec, form, &dataset.data.conditions, Some(observed)) {
        // What suits the other families may not suit this one.
        Err(error)
            if spec.get("model.family").is_none()
                && ["model.shared", "model.threshold"].contains(&error.key_name().unwrap_or_default())
                || error.headline().contains("random effect") =>
        {
            ranking.remark(error.headline());
            return Ok(entrant);
        }
        question => question?,
    };
    ranking.parameters = question.parameters().count();
    if let Err(error) = dataset.check_support(&question.model, &question.fixed) {
        ranking.remark(error.headline());
        return Ok(entrant);
    }
    let predicted = bayes_answers::with_posterior(&question, &dataset.sample, |posterior, _| {
        let sampling = posterior.sample(chains)?;
        if posterior.exact.is_none() && !have_met(posterior, &sampling) {
            let reason = "its chains did not converge, so it has no Bayesian figures";
            return Err(Refusal::Unreachable(Missing::new(Absence::NotConverged, reason, "")));
        }
        let draws = sampling.draws;
        match evidence::ln_marginal_likelihood(posterior, &draws, &mut Seed(chains.seed).named("bridge").stream()) {
            Ok((value, error)) => {
                (ranking.log_marginal_likelihood, ranking.log_marginal_likelihood_mcse) = (Some(value), error)
            }
            Err(missing) => ranking.remark(missing.reason),
        }
        leave_one_out(posterior, &draws, dataset.data.rows.as_slice()).map_err(Refusal::Unreachable)
    });
    match predicted {
        Ok(found) => {
            ranking.elpd_loo =
                Some(found.pointwise.iter().zip(dataset.data.rows.iter()).map(|(log, row)| log * row.count).sum());
            if found.unreliable > 0.0 {
                ranking.remark("PSIS-LOO is unreliable for some units (Pareto k above 0.7)");
            }
            entrant.pointwise = Some(found.pointwise);
        }
        Err(refusal) => ranking.remark(refusal.into_missing()?.reason),
    }
    let estimate = classical_answers::with_fit(&question, observed, chains, false, |fit| {
        score(spec, fit, ranking, dataset.data.rows.units())
    })?;
    if question.model.depends_on_unit() {
        ranking.remark("it has no time scale, so its standing depends on the unit of time");
    }
    entrant.fitted = estimate.map(|theta| (question.model, theta));
    Ok(entrant)
}

/// Fills in the classical figures, and returns the estimate.
fn score(spec: &Spec, fit: &ClassicalFit, ranking: &mut Ranking, units: f64) -> Result<Option<Vec<f64>>> {
    let (sample, size) = (fit.observed.sample, ranking.parameters as f64);
    let mle = match fit.mle() {
        Ok(mle) => mle,
        Err(missing) => {
            ranking.remark(missing.reason);
            return Ok(None);
        }
    };
    ranking.estimates = fit.likelihood.model.names().map(String::from).zip(mle.theta.iter().copied()).collect();
    (ranking.log_likelihood, ranking.bic) = (Some(mle.value), Some(size * units.ln() - 2.0 * mle.value));
    ranking.aicc = (units > size + 1.0).then(|| 2.0 * size * units / (units - size - 1.0) - 2.0 * mle.value);
    if ranking.aicc.is_none() {
        ranking.remark("there are too few units for AICc");
    }
    let wanted = spec
        .get("report.goodness_of_fit")
        .and_then(serde_json::Value::as_bool)
        .unwrap_or(sample.events().max(sample.rows() as f64) <= TESTED_UP_TO);
    let resamples = wanted.then(|| spec.get("sampler.resamples").map_or(RESAMPLES, |_| spec.resamples));
    let goodness = classical_answers::goodness_of_fit(fit, mle, resamples, spec.get("sampler.resamples").is_some())?;
    (ranking.distance, ranking.p_value) = (Some(goodness.distance), goodness.p_value);
    (ranking.anderson_darling, ranking.anderson_darling_p_value) =
        (Some(goodness.anderson_darling), goodness.anderson_darling_p_value);
    (ranking.cramer_von_mises, ranking.cramer_von_mises_p_value) =
        (Some(goodness.cramer_von_mises), goodness.cramer_von_mises_p_value);
    goodness
        .reason
        .filter(|_| wanted || goodness.code == Some(Absence::NotConverged))
        .into_iter()
        .for_each(|reason| ranking.remark(format!("there is no p-value: {reason}")));
    Ok(Some(mle.theta.clone()))
}

/// Fills in the ranks, and each family's distance from the best.
fn rank(entrants: &mut [Entrant], counts: &[f64]) {
    let key = |entrant: &Entrant| {
        (entrant.ranking.aicc.unwrap_or(f64::INFINITY), -entrant.ranking.elpd_loo.unwrap_or(f64::NEG_INFINITY))
    };
    entrants.sort_by(|a, b| key(a).0.total_cmp(&key(b).0).then(key(a).1.total_cmp(&key(b).1)));
    let least = entrants.first().and_then(|best| best.ranking.aicc);
    let predicts_best =
        entrants.iter().min_by(|a, b| key(a).1.total_cmp(&key(b).1)).and_then(|best| best.pointwise.clone());
    for (index, Entrant { ranking, pointwise, .. }) in entrants.iter_mut().enumerate() {
        (ranking.rank, ranking.aicc_difference) =
            (ranking.aicc.map(|_| index + 1), ranking.aicc.zip(least).map(|(aicc, least)| aicc - least));
        if let Some((best, own)) = predicts_best.as_ref().zip(pointwise.as_ref()) {
            let total = |f: &dyn Fn(f64) -> f64| {
                best.iter().zip(own).zip(counts).map(|((best, own), count)| count * f(best - own)).sum::<f64>()
            };
            let (units, shortfall) = (total(&|_| 1.0), total(&|gap| gap));
            ranking.elpd_difference = Some(shortfall);
            ranking.elpd_difference_se =
                (units > 1.0).then(|| (total(&|gap| (gap - shortfall / units).powi(2)) * units / (units - 1.0)).sqrt());
        }
    }
}

/// The verdict, and whether it is a tie.
fn verdict(rows: &[Ranking]) -> (String, bool) {
    let Some(best) = rows.first().filter(|best| best.rank.is_some()) else {
        return ("No family can be ranked by AICc on these data.".into(), false);
    };
    let within_error = |row: &Ranking| {
        row.elpd_difference.zip(row.elpd_difference_se).is_some_and(|(shortfall, error)| shortfall <= 2.0 * error)
    };
    let is_close =
        |row: &&Ranking| row.aicc_difference.is_some_and(|gap| gap < CLOSE || (gap < 2.0 * CLOSE && within_error(row)));
    let close: Vec<&str> = rows[1..].iter().filter(is_close).map(|row| row.family.as_str()).collect();
    if close.is_empty() {
        let lead = rows
            .get(1)
            .and_then(|next| Some(format!(", ahead of {} by {:.1} in AICc", next.family, next.aicc_difference?)));
        return (format!("The {} family fits best{}.", best.family, lead.unwrap_or_default()), false);
    }
    let advice = "Choose among them by the physics of failure, and check that the answer you need does not depend on the choice.";
    (
        format!(
            "The {} family ranks first, but the data cannot tell it apart from {}. {advice}",
            best.family,
            listed(&close)
        ),
        true,
    )
}

impl Comparison {
    /// The families, best first. Those with no rank come last.
    pub fn rows(&self) -> &[Ranking] {
        &self.standings.rows
    }

    /// The conclusion, in plain words.
    pub fn verdict(&self) -> &str {
        &self.standings.verdict
    }

    /// What a reader must know before relying on the ranking.
    pub fn warnings(&self) -> &[Warning] {
        &self.standings.warnings
    }

    /// The text of `results.json`.
    pub fn to_json(&self) -> String {
        json(&self.standings)
    }

    pub(crate) fn new(analysis: &Analysis) -> Result<Self> {
        let started = Instant::now();
        let mut document = analysis.document.clone();
        crate::spec::document::set(&mut document, "report.quantities", serde_json::Value::Null);
        document.shift_remove("derived");
        let spec = Spec::new(document, &analysis.own_losses)?;
        let dataset = Dataset::new(analysis, &spec)?;
        let own = spec.form().ok().map(|form| form.name());
        let (named, unnamed): (Vec<_>, Vec<_>) =
            spec.priors.iter().cloned().partition(|(key, _)| spec.family_of_prior(key).is_some());
        if let Some((key, _)) = unnamed.first().filter(|_| own.is_none()) {
            return Err(Error::input("priors belong to one family, and none is named")
                .help(format!("write the key as \"FAMILY.{key}\", or name the family with `--family`"))
                .key("priors"));
        }
        let families = forms(&spec, &dataset)?;
        let about_priors = about_priors(&spec, &families, own.as_deref());
        let draws = spec.get("sampler.draws").map_or(DRAWS, |_| spec.chains.draws);
        let chains = Chains { draws, progress: analysis.progress.nested(), ..spec.chains.clone() };
        let mut of_others = Spec { priors: named, method: life_fit::bayes::Method::Auto, ..spec.clone() };
        of_others.structure.forms.clear();
        crate::spec::document::set(&mut of_others.document, "model.family", serde_json::Value::Null);
        analysis.progress.begin(families.len());
        let entrant = |form: Form| {
            let is_own = own == Some(form.name());
            let mut entrant = enter(if is_own { &spec } else { &of_others }, &dataset, form, &chains)?;
            if is_own && !spec.structure.forms.is_empty() {
                entrant.ranking.family =
                    spec.structure.forms.iter().map(|(_, form)| form.name()).collect::<Vec<_>>().join("/");
            }
            analysis.progress.advance(1).map(|()| entrant)
        };
        let mut entrants: Vec<Entrant> =
            families.into_par_iter().with_max_len(1).map(entrant).collect::<Result<_>>()?;
        rank(&mut entrants, &dataset.data.rows.iter().map(|row| row.count).collect::<Vec<_>>());
        let (rows, fitted): (Vec<Ranking>, Vec<_>) =
            entrants.into_iter().map(|entrant| (entrant.ranking, entrant.fitted)).unzip();
        let (verdict, tied) = verdict(&rows);
        let mut warnings: Vec<Warning> =
            dataset.reading.warnings.iter().map(|message| Warning::new(Concern::IgnoredColumn, message)).collect();
        warnings.extend(about_priors);
        warnings.extend(
            tied.then(|| Warning::new(Concern::CloseRanking, "the data cannot tell the leading families apart")),
        );
        let rejected = rows.first().and_then(|best| best.p_value).is_some_and(|p_value| p_value < 0.05);
        warnings.extend(rejected.then(|| {
            Warning::new(
                Concern::PoorFit,
                "even the best family fits poorly; the data may mix several modes of failure, which `--forms` or `--cause` allow for",
            )
        }));
        let standings =
            Standings { format: crate::spec::document::FORMAT, data: dataset.summary(), rows, verdict, warnings };
        Ok(Self { spec, dataset, standings, fitted: fitted.into_iter().flatten().collect(), started })
    }
}

impl Analysis {
    /// Fits the families to the data and ranks them, as `lifetest compare` does.
    pub fn compare(&self) -> Result<Comparison> {
        Comparison::new(self).map_err(|error| self.locate(error))
    }
}
