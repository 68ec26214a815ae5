//! The classical half of a fit: its answers, its covariance, its regions and its goodness of fit.

use std::time::Instant;

use base::error::Result;
use base::warning::{Concern, Warning};
use life::model::Estimand;
use life_fit::classical::bootstrap::Bootstrap;
use life_fit::classical::fit::ClassicalFit;
use life_fit::density::optimum::Optimum;
use mcmc::sampler::target::Ellipsoid;
use mcmc::summary::Remarks;
use numeric::linear::{bilinear, cholesky};

use super::classical_answers;
use super::draft::Draft;
use super::results::{Covariance, Region};
use crate::analysis::glance::Headline;

/// Up to this many failures and rows, the p-value of the fit is simulated unasked, from this many resamples.
const SMALL_SAMPLE: f64 = 300.0;
const QUICK_RESAMPLES: usize = 499;
/// The most derived quantities in the covariance matrix.
const MOST_DERIVED: usize = 50;

impl Draft<'_> {
    /// Returns the seconds that the estimate took. `test_fit` is whether a p-value was asked for or against.
    pub fn add_classical(&mut self, test_fit: Option<bool>) -> Result<f64> {
        let (question, chains, started) = (self.question, self.chains.clone(), Instant::now());
        classical_answers::with_fit(question, self.observed, &chains, true, |fit| {
            let seconds = started.elapsed().as_secs_f64();
            classical_answers::answer(question, fit, &mut self.findings)?;
            let caveat = fit.bootstrap.iter().flatten().find_map(Bootstrap::caveat);
            self.results.warnings.extend(caveat.map(|caveat| Warning::new(Concern::BootstrapLimits, caveat)));
            self.add_regions(fit);
            match fit.mle() {
                Ok(mle) => {
                    self.describe_maximum(fit, mle, test_fit)?;
                    self.headline = Headline::new(self.spec, question, self.dataset, false)
                        .filter(|_| !self.leads_with_posterior());
                    self.headline.as_mut().map_or(Ok(()), |headline| headline.answer_classically(fit))?;
                }
                Err(missing) if question.classical_cells().any(|cell| cell.method.needs_maximum()) => {
                    self.warn(Concern::NoMaximum, &missing)
                }
                Err(_) => {}
            }
            Ok(seconds)
        })
    }

    fn describe_maximum(&mut self, fit: &ClassicalFit, mle: &Optimum, test_fit: Option<bool>) -> Result<()> {
        let (question, sample) = (self.question, self.observed.sample);
        (self.results.log_likelihood, self.plot_data.estimate) = (Some(mle.value), Some(mle.theta.clone()));
        self.results.covariance = self.covariance(fit);
        self.plot_data.approximation = fit.information().ok().and_then(|information| {
            Some((
                information.space.clone(),
                Ellipsoid { centre: information.point.clone(), spread: cholesky(&information.matrix)?.unpack() },
            ))
        });
        self.results.warnings.extend(super::warnings::about_negative_lives(&question.model, &mle.theta));
        if question.classical_cells().next().is_some() {
            self.results.warnings.extend(super::warnings::about_maximum(fit.likelihood, mle));
        }
        let is_small = sample.events().max(sample.rows() as f64) <= SMALL_SAMPLE && sample.has_only_points();
        let resamples = match test_fit {
            Some(wanted) => wanted.then_some(question.resamples),
            None => (is_small && question.classical_cells().next().is_some()).then_some(QUICK_RESAMPLES),
        };
        self.results.goodness_of_fit =
            Some(classical_answers::goodness_of_fit(fit, mle, resamples, test_fit.is_some())?);
        Ok(())
    }

    fn add_regions(&mut self, fit: &ClassicalFit) {
        for procedure in &self.question.procedures {
            let Some(region) = procedure.classical().and_then(|method| method.region(fit)) else { continue };
            self.results.regions.push(Region {
                method: procedure.label.clone(),
                level: self.question.level,
                area: region.as_ref().ok().map(|region| region.area),
                remarks: Remarks::of(&region.clone().map(|region| region.bounds)),
            });
            self.plot_data.regions.extend(region.map(|region| (procedure.label.clone(), region)));
        }
    }

    fn covariance(&self, fit: &ClassicalFit) -> Option<Covariance> {
        let information = fit.information().ok()?;
        let derived = self
            .question
            .quantities
            .iter()
            .filter(|quantity| quantity.expression().is_some() && quantity.parameter().is_none());
        let gradient = |quantity: Estimand| Some((information.gradient(&quantity).ok()?, quantity.label));
        let (gradients, quantities): (Vec<Vec<f64>>, Vec<String>) =
            self.question.parameters().chain(derived.take(MOST_DERIVED).cloned()).filter_map(gradient).unzip();
        let matrix =
            gradients.iter().map(|a| gradients.iter().map(|b| bilinear(a, &information.matrix, b)).collect()).collect();
        (!quantities.is_empty()).then_some(Covariance { quantities, matrix })
    }
}
