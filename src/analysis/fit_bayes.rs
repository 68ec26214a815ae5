//! The Bayesian half of a fit: its draws, its answers and its diagnostics.

use std::time::Instant;

use base::error::{Answer, Error, Result};
use base::warning::{Concern, Warning};
use life::model::Estimand;
use life::prior::PriorForm;
use life_fit::bayes::Posterior;
use life_fit::bayes::removal::RemovalPosterior;
use life_fit::density::Refusal;
use life_fit::existence::Effort;
use mcmc::sampler::diagnostics::is_constant;
use mcmc::sampler::kernel::Sampling;
use mcmc::sampler::stream::Seed;
use mcmc::sampler::{Diagnostics, Draws, diagnostics};
use mcmc::summary::existence::Judged;
use mcmc::summary::finding::Finding;
use mcmc::summary::{Loss, Squared};
use rayon::prelude::*;

use super::bayes_answers::KEPT_SERIES;
use super::draft::Draft;
use super::plot_data::asymmetry;
use super::results::SamplerSummary;
use super::{bayes_answers, prior_influence, warnings};
use crate::analysis::glance::Headline;
use crate::spec::procedure::Procedure;

/// The most parameters whose estimate is plotted against the loss's asymmetry.
const ASYMMETRY_PANELS: usize = 4;
/// Past this many cases, that curve is taken from so many of the draws, since integration would be slow.
const INTEGRATED_CASES: usize = 100;
const ASYMMETRY_DRAWS: usize = 4_000;

impl Draft<'_> {
    /// Returns the draws, and the seconds from the start of the set-up to the last of them.
    pub fn add_bayesian(&mut self, stored: Option<Option<Sampling>>) -> Result<(Option<Sampling>, Option<f64>)> {
        let (question, started) = (self.question, Instant::now());
        if !question.procedures.iter().any(Procedure::is_bayesian) {
            self.describe_priors(None);
            return Ok((stored.flatten(), None));
        }
        let found = bayes_answers::with_posterior(question, self.observed.sample, |posterior, priors| {
            let (sampling, seconds) = match stored {
                Some(None) if !posterior.is_integrated() => {
                    let help = "run `lifetest fit` on its model.toml with a Bayesian estimator";
                    return Err(Error::input("the stored run has no draws, and this posterior needs them")
                        .help(help)
                        .into());
                }
                Some(stored) => (stored, None),
                None => (Some(self.sample(posterior)?), Some(started.elapsed().as_secs_f64())),
            };
            self.describe(posterior, priors, sampling.as_ref())?;
            Ok((sampling, seconds))
        });
        bayes_answers::answer_removal(question, self.observed, &mut self.findings);
        let (concern, missing) = match found {
            Ok(found) => return Ok(found),
            Err(Refusal::Error(error)) => return Err(error),
            Err(Refusal::Improper(missing)) => (Concern::ImproperPosterior, missing),
            Err(Refusal::Unreachable(missing)) => (Concern::NoPosterior, missing),
        };
        self.warn(concern, &missing);
        self.describe_priors(None);
        bayes_answers::refuse(question, &missing, &mut self.findings);
        Ok((None, None))
    }

    fn sample(&self, posterior: &Posterior) -> std::result::Result<Sampling, Refusal> {
        // Each column is held, written and ranked, and each thread has the buffers of one column's diagnostics.
        let columns = self.question.model.parameters.len()
            + self
                .question
                .quantities
                .iter()
                .filter(|quantity| quantity.parameter().is_none())
                .count()
                .min(KEPT_SERIES);
        let bytes = (self.chains.chains * self.chains.draws) as f64
            * (24 * columns + 64 * columns.min(rayon::current_num_threads())) as f64;
        base::memory::check(bytes, "the draws and their diagnostics")
            .map_err(|error| error.help("take fewer draws").key("sampler.draws"))?;
        let mut sampling = posterior.sample(&self.chains)?;
        let removal = self
            .question
            .removal_prior
            .and_then(|prior| RemovalPosterior::new(prior, self.observed.removal_trials()).ok());
        let mut stream = Seed(self.chains.seed).named("removal_probability").stream();
        if let Some(column) = removal.and_then(|removal| removal.draws(sampling.draws.len(), &mut stream)) {
            sampling.draws.names.push("removal_probability".into());
            sampling.draws.columns.push(column);
        }
        Ok(sampling)
    }

    fn describe(&mut self, posterior: &Posterior, priors: &[PriorForm], sampling: Option<&Sampling>) -> Result<()> {
        let (question, draws) = (self.question, sampling.map(|sampling| &sampling.draws));
        let series =
            bayes_answers::answer(question, self.observed, (posterior, draws), &self.chains, &mut self.findings, true)?;
        if self.leads_with_posterior() {
            self.headline = Headline::new(self.spec, question, self.dataset, true);
            self.headline
                .as_mut()
                .map_or(Ok(()), |headline| headline.answer_by(self.observed, posterior, draws, &self.chains))?;
        }
        self.plot_data.priors = priors.to_vec();
        if posterior.is_in_doubt() {
            let message = match priors.iter().all(PriorForm::is_proper) {
                true => {
                    "some failures are tied or are fitted exactly, and whether the posterior is proper is undecided; give rounded times as intervals to be sure"
                }
                false => {
                    "some priors are improper, and whether the posterior is proper is undecided; give proper priors to be sure"
                }
            };
            self.results.warnings.push(Warning::new(Concern::UndecidedPosterior, message));
        }
        let dominated = warnings::about_priors(question, self.observed.sample.events(), priors, draws);
        self.describe_priors(Some(posterior));
        self.weigh(posterior, draws);
        if let Some(sampling) = sampling {
            self.keep_series(posterior, &sampling.draws, series);
            self.diagnose(posterior, sampling);
            self.trace_asymmetry(posterior, &sampling.draws);
        }
        let observed = self.observed;
        let moved = || prior_influence::warning(question, observed, posterior, draws?);
        self.results.warnings.extend(dominated.or_else(moved));
        Ok(())
    }

    /// `known` are those that the answers have already computed.
    fn keep_series(&mut self, posterior: &Posterior, draws: &Draws, mut known: Vec<(String, Vec<f64>)>) {
        let is_derived = |quantity: &&Estimand| quantity.parameter().is_none() && !quantity.is_removal_probability();
        for quantity in self.question.quantities.iter().filter(is_derived).take(KEPT_SERIES) {
            let Ok(future) = quantity.future(self.observed) else { continue };
            let values = match known.iter().position(|(label, _)| *label == quantity.label) {
                Some(place) => known.swap_remove(place).1,
                None => posterior.sampled(draws, quantity, future, Seed(self.chains.seed)).values,
            };
            if values.len() == draws.len() {
                self.plot_data.series.push((quantity.label.clone(), values));
            }
        }
    }

    fn diagnose(&mut self, posterior: &Posterior, sampling: &Sampling) {
        let (draws, integrated) = (&sampling.draws, posterior.is_integrated());
        // The effects are drawn exactly given the rest, so only those that were asked for are diagnosed.
        let (model, asked) = (&self.question.model, &self.question.quantities);
        let effects = model.batches.as_ref().map_or(0..0, |batches| batches.effects.clone());
        let is_shown = |name: &&String| {
            !model.names().take(effects.end).skip(effects.start).any(|effect| effect == *name)
                || asked.iter().any(|quantity| quantity.label == **name)
        };
        let of_parameters = draws.names.par_iter().filter(is_shown).filter_map(|name| draws.diagnostics(name));
        let varied = self.plot_data.series.par_iter().filter(|(_, values)| !integrated && !is_constant(values));
        let of_derived = varied.map(|(name, values)| Diagnostics::new(name, values, draws.chains));
        self.results.diagnostics = of_parameters.chain(of_derived).collect();
        for row in &mut self.results.diagnostics {
            let has_no_mean = |estimate: (&(usize, usize), &Answer<Finding>)| {
                let (&(quantity, procedure), answer) = estimate;
                let is_its_mean = asked[quantity].label == row.quantity
                    && self.question.procedures[procedure].label == Squared.name();
                is_its_mean && answer.as_ref().is_err_and(|missing| missing.trimmed.is_none())
            };
            // An error of a mean that has no value would only mislead.
            row.mcse_mean = row.mcse_mean.filter(|_| !self.question.cells.iter().zip(&self.findings).any(has_no_mean));
        }
        let (divergences, several) = (draws.divergences(), posterior.several_modes(sampling));
        let have_met = diagnostics::unconverged(&self.results.diagnostics).next().is_none()
            && several.as_ref().is_none_or(|several| several.are_mixed);
        self.results.warnings.extend(several.map(|several| warnings::about_modes(posterior.likelihood, &several)));
        self.results.sampler = Some(SamplerSummary {
            method: sampling.algorithm,
            integrated,
            chains: draws.chains,
            draws: draws.per_chain,
            seed: self.chains.seed,
            divergences,
            converged: integrated || (divergences == 0 && have_met),
        });
    }

    fn trace_asymmetry(&mut self, posterior: &Posterior, draws: &Draws) {
        let integrates = posterior.is_integrated() && posterior.cases.len() <= INTEGRATED_CASES;
        for parameter in self.question.parameters().take(ASYMMETRY_PANELS) {
            let from_draws = || {
                Box::new(posterior.sampled(&draws.thinned(ASYMMETRY_DRAWS), &parameter, None, Seed(self.chains.seed)))
            };
            let curve = {
                let marginal = integrates
                    .then(|| posterior.integrated(&parameter, None))
                    .flatten()
                    .unwrap_or_else(|| from_draws());
                asymmetry(&Judged::new(&*marginal, &|moment| {
                    posterior.has_moment(&parameter, None, moment, Effort::Glance)
                }))
            };
            self.plot_data
                .asymmetry
                .extend(curve.filter(|curve| curve.len() > 2).map(|curve| (parameter.label, curve)));
        }
    }
}
