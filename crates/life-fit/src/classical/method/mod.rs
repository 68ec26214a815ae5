//! The classical estimators and intervals, one to a file.

mod best_unbiased;
mod bootstrap;
mod conditional_median;
mod exact;
mod maximum_likelihood;
mod plug_in;
mod profile;
mod rank_regression;
mod spacings;
mod studentised;
mod wald;

use std::sync::Arc;

use base::error::{Answer, Result};
use base::text::Call;
use life::model::{Estimand, LifeModel};
use life::plan::Protocol;
use mcmc::summary::finding::Finding;

use crate::classical::fit::ClassicalFit;
use crate::conjugate::JointRegion;

type Build = fn(&Call) -> Result<Arc<dyn ClassicalMethod>>;

pub const ESTIMATORS: [(&str, Build); 7] = [
    ("mle", |call| plain(call, maximum_likelihood::MaximumLikelihood)),
    ("spacings", |call| on_spacings(call, maximum_likelihood::MaximumLikelihood, "maximum product of spacings")),
    ("rank-x", |call| plain(call, rank_regression::RankRegression { in_time: true })),
    ("rank-y", |call| plain(call, rank_regression::RankRegression { in_time: false })),
    ("bootstrap", |call| plain(call, bootstrap::BootstrapMean)),
    ("best-unbiased", |call| plain(call, best_unbiased::BestUnbiased)),
    ("conditional-median", |call| plain(call, conditional_median::ConditionalMedian)),
];

pub const INTERVALS: [(&str, Build); 10] = [
    ("wald", |call| plain(call, wald::Wald { log_scale: false })),
    ("log-wald", |call| plain(call, wald::Wald { log_scale: true })),
    ("profile", |call| plain(call, profile::Profile)),
    ("bootstrap", |call| plain(call, bootstrap::Percentiles)),
    ("bootstrap-t", |call| plain(call, studentised::Studentised)),
    ("spacings", |call| {
        on_spacings(call, wald::Wald { log_scale: false }, "confidence, normal about the spacings estimate")
    }),
    ("log-spacings", |call| {
        on_spacings(call, wald::Wald { log_scale: true }, "confidence, normal about the log of the spacings estimate")
    }),
    ("profile-spacings", |call| on_spacings(call, profile::Profile, "confidence, profile of the product of spacings")),
    ("exact", exact::build),
    ("plug-in", |call| plain(call, plug_in::PlugInInterval)),
];

/// A method that takes no arguments.
fn plain(call: &Call, method: impl ClassicalMethod + 'static) -> Result<Arc<dyn ClassicalMethod>> {
    call.numbers::<0>(&call.name).map(|_| Arc::new(method) as Arc<dyn ClassicalMethod>)
}

fn on_spacings(
    call: &Call,
    method: impl ClassicalMethod + 'static,
    meaning: &'static str,
) -> Result<Arc<dyn ClassicalMethod>> {
    plain(call, spacings::OnSpacings { method, meaning })
}

const FOR_FUNCTIONS: &str = "it is for parameters and their functions, not for predictions";
const FOR_PREDICTIONS: &str = "it is for predictions, such as `withdrawn` or `life`";

pub trait ClassicalMethod: Send + Sync {
    /// In a few plain words.
    fn meaning(&self) -> &'static str;
    /// `index` is the quantity's place in the request.
    fn find(&self, fit: &ClassicalFit, quantity: &Estimand, index: usize) -> Answer<Finding>;

    fn applies(&self, quantity: &Estimand, _model: &LifeModel, _fixed: &[Option<f64>]) -> bool {
        !quantity.is_prediction()
    }

    /// What it applies to, for a warning when that is none of the quantities.
    fn requirement(&self) -> &'static str {
        FOR_FUNCTIONS
    }

    /// Long work that all its findings share, and that can be cancelled.
    fn prepare(&self, _fit: &mut ClassicalFit) -> Result<()> {
        Ok(())
    }

    /// Whether it can answer for one of the data's batches, with that batch's effect at its mean given the data.
    fn takes_known_batches(&self) -> bool {
        false
    }

    /// Whether it has no answer where the likelihood has no maximum.
    fn needs_maximum(&self) -> bool {
        true
    }

    /// The loss by which a study scores an estimator.
    fn loss(&self, estimate: f64, truth: f64) -> f64 {
        (estimate - truth).powi(2)
    }

    /// An estimator that is reported beside this interval.
    fn companion(&self) -> Option<&'static str> {
        None
    }

    /// A note on all its results under a plan.
    fn caveat(&self, _plan: &Protocol) -> Option<&'static str> {
        None
    }

    /// A joint region for two parameters, if it gives one for this model.
    fn region(&self, _fit: &ClassicalFit) -> Option<Answer<JointRegion>> {
        None
    }
}
