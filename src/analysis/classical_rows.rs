//! Answers the classical cells of a question. Each costly piece is computed once, and only if some cell needs it.

use std::cell::OnceCell;

use super::question::{Observed, Question};
use crate::classical::bootstrap::{Bootstrap, Resampler};
use crate::classical::mle::Mle;
use crate::classical::pivot::Pivots;
use crate::classical::prediction::PlugIn;
use crate::classical::profile;
use crate::classical::wald::{self, Covariance};
use crate::error::{Absence, Answer, Missing, Result};
use crate::model::experiment::Experiment;
use crate::model::pending::Pending;
use crate::model::{Kind, Likelihood, Quantity};
use crate::sampler::Chains;
use crate::sampler::stream::Seed;
use crate::spec::procedure::How;
use crate::summary::finding::Finding;

pub struct Classical<'a> {
    question: &'a Question,
    observed: Observed<'a>,
    pub likelihood: &'a Likelihood<'a>,
    pub mle: &'a Mle,
    /// For its seed, its progress and whether to use threads.
    chains: &'a Chains,
    covariance: OnceCell<Answer<Covariance<'a>>>,
    pub bootstrap: Option<Answer<Bootstrap>>,
}

impl<'a> Classical<'a> {
    pub fn new(
        question: &'a Question,
        observed: Observed<'a>,
        likelihood: &'a Likelihood<'a>,
        mle: &'a Mle,
        chains: &'a Chains,
    ) -> Self {
        Self { question, observed, likelihood, mle, chains, covariance: OnceCell::new(), bootstrap: None }
    }

    pub fn covariance(&self) -> Answer<&Covariance<'a>> {
        self.covariance
            .get_or_init(|| Covariance::new(self.likelihood, self.mle.found(self.likelihood)?))
            .as_ref()
            .map_err(Clone::clone)
    }

    pub fn pivots(&self) -> Answer<Pivots<'a>> {
        Pivots::new(self.likelihood, self.observed.source.experiment().is_ok_and(Experiment::fixes_failures))
    }

    pub fn resampler(&self, purpose: &str, resamples: usize) -> Answer<Resampler<'a>> {
        let Chains { seed, ref progress, parallel, .. } = *self.chains;
        let (mle, experiment) = (self.mle.found(self.likelihood)?, self.observed.source.experiment()?);
        Ok(Resampler {
            likelihood: self.likelihood,
            mle,
            experiment,
            resamples,
            seed: Seed(seed).named(purpose),
            progress,
            parallel,
        })
    }

    /// `thorough` adds standard errors, Monte Carlo errors and notes, which a study has no use for.
    pub fn answer(&mut self, entries: &mut [Answer<Finding>], thorough: bool) -> Result<()> {
        let question = self.question;
        if question.cells(false).any(|cell| matches!(cell.2.how, How::Bootstrap | How::BootstrapMean)) {
            self.bootstrap = Some(match self.resampler("bootstrap", question.resamples) {
                Ok(resampler) => Bootstrap::new(&resampler, &question.quantities)?,
                Err(missing) => Err(missing),
            });
        }
        for (place, index, procedure) in question.cells(false) {
            self.chains.progress.check()?;
            let quantity = &question.quantities[index];
            let entry = match quantity.kind {
                Kind::RemovalProbability => self.removal(&procedure.how),
                _ if quantity.is_prediction() => self.prediction(quantity, &procedure.how),
                _ => self.inference(index, &procedure.how, thorough),
            };
            entries[place] = entry.and_then(Finding::checked);
        }
        Ok(())
    }

    fn inference(&self, index: usize, how: &How, thorough: bool) -> Answer<Finding> {
        let (quantity, level) = (&self.question.quantities[index], self.question.level);
        match (how, quantity.kind) {
            (_, Kind::Parameter(index)) if self.question.fixed[index].is_some() => {
                return Ok(Finding::point(self.mle.theta[index]));
            }
            (How::Exact(None), _) => return self.pivots()?.chi_squared(quantity, level),
            (How::Exact(Some(order)), _) => return self.pivots()?.ratio(*order, level),
            _ => {}
        }
        let estimate = self.mle.found(self.likelihood)?.value_or_limit(self.likelihood, quantity);
        let standard_error = || self.covariance()?.standard_error(quantity);
        match (how, &self.bootstrap) {
            (How::Wald | How::LogWald, _) => {
                Ok(wald::interval(estimate, standard_error()?, level, matches!(how, How::LogWald)))
            }
            (How::Profile, _) => profile::interval(self.likelihood, self.mle, self.covariance()?, quantity, level),
            (How::Bootstrap | How::BootstrapMean, Some(bootstrap)) => {
                let bootstrap = bootstrap.as_ref().map_err(Clone::clone)?;
                let entry = match how {
                    How::Bootstrap => bootstrap.interval(index, level, thorough),
                    _ => bootstrap
                        .mean(index)
                        .map(|(mean, error)| Finding { errors: [error; 2], ..Finding::point(mean) })?,
                };
                Ok(Finding { note: thorough.then(|| bootstrap.caveat().map(Into::into)).flatten(), ..entry })
            }
            _ if estimate == f64::INFINITY && quantity.kind == Kind::Mean => Err(Missing::new(
                Absence::InfiniteValue,
                "the fitted distribution's tail is so heavy that its mean is infinite",
                "use the median life, `quantile(0.5)`",
            )),
            _ => Ok(Finding {
                standard_error: thorough.then(|| standard_error().ok()).flatten(),
                ..Finding::point(estimate)
            }),
        }
    }

    fn prediction(&self, quantity: &Quantity, how: &How) -> Answer<Finding> {
        let pending = Pending::of(quantity, self.observed.sample, self.observed.outcome())?;
        let plug_in =
            PlugIn { likelihood: self.likelihood, theta: &self.mle.found(self.likelihood)?.theta, quantity, pending };
        let (stream, level) = (&mut Seed(self.chains.seed).named(&quantity.label).stream(), self.question.level);
        Ok(match how {
            How::BestUnbiased => Finding::point(plug_in.mean()?),
            How::ConditionalMedian => Finding::point(plug_in.quantiles([0.5], stream)[0]),
            _ => Finding {
                values: plug_in.quantiles([0.5 - 0.5 * level, 0.5 + 0.5 * level], stream),
                ..Finding::default()
            },
        })
    }

    fn removal(&self, how: &How) -> Answer<Finding> {
        let ((withdrawn, kept), level) = (self.observed.removal_trials(), self.question.level);
        if withdrawn + kept == 0.0 {
            return Err(Missing::new(
                Absence::NotApplicable,
                "no unit could have been withdrawn by chance",
                "use the Bayes estimate, which is then the prior's",
            ));
        }
        let share = withdrawn / (withdrawn + kept);
        let error = Some((share * (1.0 - share) / (withdrawn + kept)).sqrt()).filter(|error| *error > 0.0);
        let on_boundary = || {
            Missing::new(
                Absence::OnBoundary,
                "the estimate is 0 or 1, where the normal approximation does not hold",
                "use the `profile` or a Bayesian interval",
            )
        };
        let bounds: Finding = match how {
            How::Wald | How::LogWald => {
                wald::interval(share, error.ok_or_else(on_boundary)?, level, matches!(how, How::LogWald))
            }
            How::Profile => profile::binomial_interval(withdrawn, kept, level),
            _ => return Ok(Finding { standard_error: error, ..Finding::point(share) }),
        };
        Ok(bounds)
    }
}
