//! The classical estimators and intervals, one to a file.

mod best_unbiased;
mod bootstrap;
mod conditional_median;
mod exact;
mod interface;
mod maximum_likelihood;
mod plug_in;
mod profile;
mod rank_regression;
mod spacings;
mod studentised;
mod wald;

use std::sync::Arc;

use base::error::Result;
use base::text::Call;
pub use interface::{ClassicalMethod, Principle};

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
