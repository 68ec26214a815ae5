//! `bootstrap`: as an estimator the mean over the resamples, and as an interval their percentiles.

use base::error::{Absence, Answer, Missing, Result};
use life::model::{Estimand, LifeModel};
use mcmc::summary::finding::Finding;

use super::interface::{ClassicalMethod, Principle};
use crate::classical::bootstrap::Bootstrap;
use crate::classical::fit::ClassicalFit;

pub struct BootstrapMean;
pub struct Percentiles;

fn from_resamples(fit: &ClassicalFit, find: impl FnOnce(&Bootstrap) -> Answer<Finding>) -> Answer<Finding> {
    let not_run = || Missing::new(Absence::NotRequested, "the bootstrap was not run", "");
    let bootstrap = fit.bootstrap.as_ref().ok_or_else(not_run)?.as_ref().map_err(Clone::clone)?;
    Ok(find(bootstrap)?.noting(fit.request.thorough.then(|| bootstrap.caveat()).flatten()))
}

impl ClassicalMethod for BootstrapMean {
    fn principle(&self) -> Principle {
        Principle::Bootstrap
    }

    fn meaning(&self) -> &'static str {
        "mean over the bootstrap resamples"
    }

    fn applies(&self, quantity: &Estimand, _: &LifeModel, _: &[Option<f64>]) -> bool {
        quantity.expression().is_some()
    }

    fn prepare(&self, fit: &mut ClassicalFit) -> Result<()> {
        fit.run_bootstrap()
    }

    fn find(&self, fit: &ClassicalFit, _: &Estimand, index: usize) -> Answer<Finding> {
        from_resamples(fit, |bootstrap| {
            bootstrap.mean(index).map(|(mean, error)| Finding { errors: [error; 2], ..Finding::point(mean) })
        })
    }
}

impl ClassicalMethod for Percentiles {
    fn principle(&self) -> Principle {
        Principle::Bootstrap
    }

    fn meaning(&self) -> &'static str {
        "confidence, bootstrap percentiles"
    }

    fn applies(&self, quantity: &Estimand, _: &LifeModel, _: &[Option<f64>]) -> bool {
        quantity.expression().is_some()
    }

    fn companion(&self) -> Option<&'static str> {
        Some("bootstrap")
    }

    fn prepare(&self, fit: &mut ClassicalFit) -> Result<()> {
        fit.run_bootstrap()
    }

    fn find(&self, fit: &ClassicalFit, quantity: &Estimand, index: usize) -> Answer<Finding> {
        let rests =
            quantity.parameter().is_some_and(|index| fit.mle().is_ok_and(|mle| mle.on_boundary.contains(&index)));
        let note = rests.then_some(
            "the estimate is on the boundary, where the percentiles do not cover at their level; use `profile`",
        );
        from_resamples(fit, |bootstrap| {
            Ok(bootstrap.interval(index, fit.request.level, fit.request.thorough).noting(note))
        })
    }
}
