//! The maximum likelihood fit of one sample, with the costly pieces that the methods share. Each is computed once, and
//! only if some method asks for it.

use std::cell::OnceCell;

use base::error::{Absence, Answer, Missing, Result};
use life::model::experiment::Experiment;
use life::model::observed::Observed;
use life::model::{Estimand, LifeModel};
use mcmc::sampler::Chains;
use mcmc::sampler::stream::Seed;
use mcmc::summary::finding::Finding;

use super::bootstrap::{Bootstrap, Resampler};
use super::information::InverseInformation;
use super::mle;
use super::prediction::PlugIn;
use crate::conjugate::{Pivots, Shortcut, Termination};
use crate::density::Likelihood;
use crate::density::optimum::Optimum;

/// What the classical methods need to know beside the data.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub quantities: &'a [Estimand],
    pub level: f64,
    /// For an interval that has one end by its nature. It differs where one-sided bounds are wanted.
    pub stated_level: f64,
    pub resamples: usize,
    /// For its seed, its progress and whether to use threads.
    pub chains: &'a Chains,
    /// Whether to add standard errors, Monte Carlo errors and notes, which a study has no use for.
    pub thorough: bool,
}

pub struct ClassicalFit<'a> {
    pub request: Request<'a>,
    pub observed: Observed<'a>,
    pub likelihood: &'a Likelihood<'a>,
    shortcut: Option<&'a Shortcut<'a>>,
    optimum: &'a Optimum,
    missing: Option<Missing>,
    information: OnceCell<Answer<InverseInformation<'a>>>,
    pub bootstrap: Option<Answer<Bootstrap>>,
    /// What the methods that answer all the quantities at once have found, by the method.
    remembered: Vec<(&'static str, Findings)>,
}

pub fn of_known_batch() -> Missing {
    Missing::new(
        Absence::NotApplicable,
        "a batch's effect is random, so it has no confidence interval",
        "use a Bayesian interval",
    )
}

/// Finds the maximum, and hands the fit on.
pub fn with_fit<T>(
    model: &LifeModel,
    fixed: &[Option<f64>],
    observed: Observed,
    request: Request,
    then: impl FnOnce(&mut ClassicalFit) -> T,
) -> T {
    let shortcut = Shortcut::new(model, observed.sample, fixed);
    let likelihood = Likelihood::new(model, observed.sample, fixed).through(shortcut.as_ref());
    let mut optimum = Optimum::default();
    mle::fill(&mut optimum, &likelihood, shortcut.as_ref(), None);
    then(&mut ClassicalFit {
        request,
        observed,
        likelihood: &likelihood,
        shortcut: shortcut.as_ref(),
        optimum: &optimum,
        missing: mle::why_missing(&optimum, &likelihood),
        information: OnceCell::new(),
        bootstrap: None,
        remembered: Vec::new(),
    })
}

/// One for each quantity.
pub type Findings = Answer<Vec<Answer<Finding>>>;

impl<'a> ClassicalFit<'a> {
    /// Runs `find` the first time that a method asks.
    pub fn remember(&mut self, method: &'static str, find: impl FnOnce(&Self) -> Result<Findings>) -> Result<()> {
        if self.remembered.iter().all(|known| known.0 != method) {
            let findings = find(self)?;
            self.remembered.push((method, findings));
        }
        Ok(())
    }

    pub fn recall(&self, method: &str, quantity: usize) -> Answer<Finding> {
        let known = self.remembered.iter().find(|known| known.0 == method);
        let (_, findings) = known.ok_or_else(|| Missing::new(Absence::NotRequested, "the method was not run", ""))?;
        findings.as_ref().map_err(Clone::clone)?[quantity].clone()
    }

    /// For a fit that maximises the product of spacings: suggests something else where it would suggest those.
    pub(super) fn suggest_in_place_of_spacings(&mut self, suggestion: &'static str) {
        if let Some(missing) = &mut self.missing
            && mle::Obstacle::of(self.optimum, self.likelihood).is_some_and(mle::Obstacle::suggests_spacings)
        {
            missing.suggestion = suggestion.into();
        }
    }

    /// The maximum, or why there is none.
    pub fn mle(&self) -> Answer<&'a Optimum> {
        self.missing.clone().map_or(Ok(self.optimum), Err)
    }

    pub fn information(&self) -> Answer<&InverseInformation<'a>> {
        self.information
            .get_or_init(|| InverseInformation::new(self.likelihood, self.mle()?))
            .as_ref()
            .map_err(Clone::clone)
    }

    /// The times that a spare unit was withdrawn, and kept.
    pub fn removal_trials(&self) -> Answer<(f64, f64)> {
        Some(self.observed.removal_trials()).filter(|(withdrawn, kept)| withdrawn + kept > 0.0).ok_or_else(|| {
            let suggestion = "use the Bayes estimate, which is then the prior's";
            Missing::new(Absence::NotApplicable, "no unit could have been withdrawn by chance", suggestion)
        })
    }

    pub fn estimate(&self, quantity: &Estimand) -> Answer<f64> {
        if quantity.is_removal_probability() {
            return self.removal_trials().map(|(withdrawn, kept)| withdrawn / (withdrawn + kept));
        }
        Ok(self.mle()?.value_or_limit(self.likelihood.model, quantity))
    }

    pub fn standard_error(&self, quantity: &Estimand) -> Answer<f64> {
        if quantity.batch(self.likelihood.model).is_some() {
            return Err(of_known_batch());
        }
        if !quantity.is_removal_probability() {
            return self.information()?.standard_error(quantity);
        }
        let ((withdrawn, kept), share) = (self.removal_trials()?, self.estimate(quantity)?);
        Some((share * (1.0 - share) / (withdrawn + kept)).sqrt()).filter(|error| *error > 0.0).ok_or_else(|| {
            let reason = "the estimate is 0 or 1, where the normal approximation does not hold";
            Missing::new(Absence::OnBoundary, reason, "use the `profile` or a Bayesian interval")
        })
    }

    pub fn pivots(&self) -> Answer<Pivots<'a>> {
        let reason = "the exact pivots need exact failure times, and the data have intervals or cutoffs";
        let shortcut =
            self.shortcut.ok_or_else(|| Missing::new(Absence::NotApplicable, reason, "use the `profile` interval"))?;
        let Observed { sample, outcomes, source } = self.observed;
        let termination = if source.experiment().is_ok_and(Experiment::fixes_failures) {
            Termination::PlannedFailure
        } else if sample.is_time_censored() || outcomes.iter().any(|outcome| outcome.survivors > 0) {
            Termination::Clock
        } else {
            Termination::Failure
        };
        Ok(shortcut.pivots(termination))
    }

    pub fn plug_in<'q>(&'q self, quantity: &'q Estimand) -> Answer<PlugIn<'q>> {
        let not_predicted = || Missing::new(Absence::NotApplicable, "it is not a prediction", "use `mle`");
        let future = quantity.future(self.observed)?.ok_or_else(not_predicted)?;
        let seed = Seed(self.request.chains.seed).named(&quantity.label);
        Ok(PlugIn { model: self.likelihood.model, theta: &self.mle()?.theta, setting: &quantity.setting, future, seed })
    }

    pub fn resampler(&self, purpose: &str, resamples: usize) -> Answer<Resampler<'a>> {
        let Chains { seed, ref progress, parallel, .. } = *self.request.chains;
        let (mle, experiment) = (self.mle()?, self.observed.source.experiment()?);
        Ok(Resampler {
            likelihood: self.likelihood,
            mle,
            experiment,
            resamples,
            seed: Seed(seed).named(purpose),
            progress,
            parallel,
            resolution: None,
        })
    }

    pub fn run_bootstrap(&mut self) -> Result<()> {
        if self.bootstrap.is_none() {
            self.bootstrap = Some(match self.resampler("bootstrap", self.request.resamples) {
                Ok(resampler) => Bootstrap::new(&resampler, self.request.quantities)?,
                Err(missing) => Err(missing),
            });
        }
        Ok(())
    }
}
