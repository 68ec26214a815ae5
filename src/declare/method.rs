//! The classical estimators, and the intervals. A Bayes estimator is its [`Loss`](mcmc::summary::Loss).

use std::fmt;

use mcmc::summary::Credible;

/// A classical estimator or predictor. It prints as its label in results.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Estimator {
    /// The quantity at the maximum of the likelihood.
    MaximumLikelihood,
    /// The mean over the bootstrap resamples.
    BootstrapMean,
    /// The mean of a prediction, with the estimate taken as true.
    BestUnbiased,
    /// The median of a prediction, with the estimate taken as true.
    ConditionalMedian,
    /// Maximum product of spacings.
    Spacings,
    /// Regression of time on rank.
    RankX,
    /// Regression of rank on time.
    RankY,
}

impl fmt::Display for Estimator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::MaximumLikelihood => "mle",
            Self::Spacings => "spacings",
            Self::RankX => "rank-x",
            Self::RankY => "rank-y",
            Self::BootstrapMean => "bootstrap",
            Self::BestUnbiased => "best-unbiased",
            Self::ConditionalMedian => "conditional-median",
        })
    }
}

/// A kind of interval. It prints as its label in results.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum IntervalMethod {
    /// From the posterior.
    Credible(Credible),
    /// The normal approximation.
    Wald,
    /// The normal approximation on the log scale.
    LogWald,
    /// The profile likelihood.
    Profile,
    /// The percentiles of the parametric bootstrap.
    Bootstrap,
    /// From the chi-squared pivot.
    Exact,
    /// From the F pivot that splits the test at this failure.
    ExactAt(u64),
    /// For a prediction, with the estimate taken as true.
    PlugIn,
    /// The studentised bootstrap.
    BootstrapT,
    /// The normal approximation about the estimate of the maximum product of spacings.
    Spacings,
}

impl From<Credible> for IntervalMethod {
    fn from(kind: Credible) -> Self {
        Self::Credible(kind)
    }
}

impl fmt::Display for IntervalMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Credible(kind) => kind.fmt(f),
            Self::BootstrapT => f.write_str("bootstrap-t"),
            Self::Spacings => f.write_str("spacings"),
            Self::Wald => f.write_str("wald"),
            Self::LogWald => f.write_str("log-wald"),
            Self::Profile => f.write_str("profile"),
            Self::Bootstrap => f.write_str("bootstrap"),
            Self::Exact => f.write_str("exact"),
            Self::ExactAt(failure) => write!(f, "exact({failure})"),
            Self::PlugIn => f.write_str("plug-in"),
        }
    }
}
