//! How well an estimator or an interval did over the replications.

use base::error::Absence;
use base::json::{is_zero, number};
use base::text::{grouped, percent};
use numeric::{mean, select_quantile, variance};
use serde::Serialize;

/// The performance of one method for one quantity in one scenario.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StudyRow {
    /// The scenario's name.
    pub scenario: String,
    /// Such as `shape` or `reliability(5)`.
    pub quantity: String,
    /// Such as `mle` or `hpd`.
    pub method: String,
    /// For an estimator.
    #[serde(flatten)]
    pub estimator: Option<EstimatorFigures>,
    /// For an interval.
    #[serde(flatten)]
    pub interval: Option<IntervalFigures>,
    /// The replications in which the value did not exist.
    pub missing: u64,
    /// Why it did not in the first of those, as a code.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<Absence>,
    /// The same, in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The replications in which a mean that the estimate needs is infinite, and its [trimmed](crate::summary::Estimate::trimmed)
    /// value stands in.
    #[serde(skip_serializing_if = "is_zero")]
    pub trimmed: u64,
    /// The replications in which that mean is stable, but is not shown to be finite.
    #[serde(skip_serializing_if = "is_zero")]
    pub undecided: u64,
    /// A caveat on the figures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// False for an estimator that comes with an interval, as the mean of the resamples does.
    #[serde(skip)]
    #[doc(hidden)]
    pub was_asked_for: bool,
    /// Whether a few replications dominate its mean squared error, or its mean length.
    #[serde(skip)]
    #[doc(hidden)]
    pub is_unsettled: bool,
}

macro_rules! figures {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $field:ident, $error:ident;)* } $($(#[$other_doc:meta])* $other:ident: $kind:ty,)*) => {
        $(#[$about])*
        #[derive(Debug, Clone, PartialEq, Default, Serialize)]
        #[non_exhaustive]
        pub struct $name {
            $(
                $(#[$doc])*
                #[serde(serialize_with = "number")]
                pub $field: Option<f64>,
                #[doc = concat!("The Monte Carlo standard error of `", stringify!($field), "`.")]
                pub $error: Option<f64>,
            )*
            $($(#[$other_doc])* pub $other: $kind,)*
        }
    };
}

figures! {
    /// Averages over the replications in which the estimate exists.
    EstimatorFigures {
        /// Of the estimate.
        mean, mean_mcse;
        /// The mean error.
        bias, bias_mcse;
        /// The mean squared error.
        mse, mse_mcse;
        /// The mean of the estimator's own loss. That of a classical one is squared error, or absolute for a median.
        risk, risk_mcse;
        /// It settles where the mean squared error does not.
        median_absolute_error, median_absolute_error_mcse;
    }
}

figures! {
    /// How an interval performs.
    IntervalFigures {
        /// The share of all replications in which it holds the truth. One that does not exist is a miss.
        coverage, coverage_mcse;
        /// The mean, which is infinite if any is unbounded.
        length, length_mcse;
        /// It is finite while most are bounded.
        median_length, median_length_mcse;
    }
    /// The replications in which it has an infinite end.
    unbounded: u64,
}

/// A value and its Monte Carlo error.
pub type Figure = (Option<f64>, Option<f64>);

pub fn average(values: &[f64]) -> Figure {
    (
        Some(mean(values)).filter(|mean| !mean.is_nan()),
        Some((variance(values) / values.len() as f64).sqrt()).filter(|error| error.is_finite() && values.len() > 1),
    )
}

/// Its error is half the distance between the order statistics a standard deviation either side.
fn median(mut values: Vec<f64>) -> Figure {
    if values.iter().all(|value| value.is_nan()) {
        return (None, None);
    }
    let doubt = (0.25 / values.len() as f64).sqrt();
    let [below, middle, above] = [-doubt, 0.0, doubt].map(|offset| select_quantile(&mut values, 0.5 + offset));
    (Some(middle), Some(0.5 * (above - below)).filter(|error| error.is_finite() && values.len() > 1))
}

/// Says so if the largest hundredth of the terms, or the largest two, make up most of their sum.
fn domination(mut terms: Vec<f64>, what: &str, better: &str) -> Option<String> {
    let (few, total) = ((terms.len() / 100).max(2), terms.iter().sum::<f64>());
    let cut = terms.len().checked_sub(few).filter(|cut| *cut >= 48)?;
    terms.select_nth_unstable_by(cut, f64::total_cmp);
    let share = terms[cut..].iter().sum::<f64>() / total;
    (share > 0.5).then(|| {
        format!(
            "{} replications give {} of the {what}, which therefore does not settle; go by the {better}",
            grouped(few as f64),
            percent((100.0 * share).floor() / 100.0)
        )
    })
}

/// Each pair is a truth and an estimate. There is a note if the mean squared error does not settle.
pub fn estimator(pairs: &[(f64, f64)], loss: impl Fn(f64, f64) -> f64) -> (EstimatorFigures, Option<String>) {
    let each =
        |f: &dyn Fn(f64, f64) -> f64| pairs.iter().map(|(truth, estimate)| f(*estimate, *truth)).collect::<Vec<f64>>();
    let (squares, distances) = (each(&|d, q| (d - q).powi(2)), each(&|d, q| (d - q).abs()));
    let mut figures = EstimatorFigures::default();
    (figures.mean, figures.mean_mcse) = average(&each(&|d, _| d));
    (figures.bias, figures.bias_mcse) = average(&each(&|d, q| d - q));
    (figures.mse, figures.mse_mcse) = average(&squares);
    (figures.risk, figures.risk_mcse) = average(&each(&loss));
    (figures.median_absolute_error, figures.median_absolute_error_mcse) = median(distances);
    (figures, domination(squares, "MSE", "median absolute error"))
}

/// Each is a truth and the two ends. There is a note if the mean length does not settle.
pub fn interval(triples: &[[f64; 3]]) -> (IntervalFigures, Option<String>) {
    let covered: Vec<f64> = triples
        .iter()
        .filter(|[truth, ..]| !truth.is_nan())
        .map(|[truth, lower, upper]| f64::from(lower <= truth && truth <= upper))
        .collect();
    let lengths: Vec<f64> = triples
        .iter()
        .filter(|[_, lower, _]| !lower.is_nan())
        .map(|[_, lower, upper]| if lower.is_infinite() { f64::INFINITY } else { upper - lower })
        .collect();
    let mut figures = IntervalFigures {
        unbounded: lengths.iter().filter(|length| length.is_infinite()).count() as u64,
        ..IntervalFigures::default()
    };
    (figures.coverage, figures.coverage_mcse) = average(&covered);
    (figures.length, figures.length_mcse) = average(&lengths);
    (figures.median_length, figures.median_length_mcse) = median(lengths.clone());
    let note = domination(lengths, "mean length", "median length");
    (figures, note)
}
