//! From the replications of a scenario to its rows.

use base::error::Absence;
use base::json::number;
use base::progress::Progress;
use base::text::{grouped, percent};
use life::model::experiment::Simulated;
use numeric::{mean, select_quantile, variance};
use serde::Serialize;

use super::marks::Mark;
use super::scenario::{DURATION, FAILURES, FIRST_TRUTH, Scenario, UNCONVERGED};
use crate::spec::procedure::Procedure;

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
    /// The replications in which a mean that the estimate needs is infinite, and its [trimmed](crate::Estimate::trimmed)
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
    pub(crate) was_asked_for: bool,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

const UNSETTLED: &str = "does not settle";

impl StudyRow {
    /// Whether a few replications dominate its mean squared error, or its mean length.
    pub(crate) fn is_unsettled(&self) -> bool {
        self.note.as_ref().is_some_and(|note| note.contains(UNSETTLED))
    }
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

figures! {
    /// What the tests of one scenario were like.
    ScenarioFigures {
        /// The mean time at which a test ended.
        duration, duration_mcse;
        /// The mean number of failures.
        failures, failures_mcse;
    }
    /// The scenario's name.
    scenario: String,
    /// The number of simulated tests.
    replications: u64,
    /// The replications whose chains had a split R-hat above 1.05, or a divergence.
    unconverged: u64,
}

type Figure = (Option<f64>, Option<f64>);

fn average(values: &[f64]) -> Figure {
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
            "{} replications give {} of the {what}, which therefore {UNSETTLED}; go by the {better}",
            grouped(few as f64),
            percent((100.0 * share).floor() / 100.0)
        )
    })
}

/// Each pair is a truth and an estimate.
fn estimator(pairs: &[(f64, f64)], procedure: &Procedure) -> (EstimatorFigures, Option<String>) {
    let each =
        |f: &dyn Fn(f64, f64) -> f64| pairs.iter().map(|(truth, estimate)| f(*estimate, *truth)).collect::<Vec<f64>>();
    let (squares, distances) = (each(&|d, q| (d - q).powi(2)), each(&|d, q| (d - q).abs()));
    let mut figures = EstimatorFigures::default();
    (figures.mean, figures.mean_mcse) = average(&each(&|d, _| d));
    (figures.bias, figures.bias_mcse) = average(&each(&|d, q| d - q));
    (figures.mse, figures.mse_mcse) = average(&squares);
    (figures.risk, figures.risk_mcse) = average(&each(&|d, q| procedure.loss(d, q)));
    (figures.median_absolute_error, figures.median_absolute_error_mcse) = median(distances);
    (figures, domination(squares, "MSE", "median absolute error"))
}

/// Each is a truth and the two ends.
fn interval(triples: &[[f64; 3]]) -> (IntervalFigures, Option<String>) {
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

/// `records` are those of every replication, in order.
pub fn summarise(scenario: &Scenario, records: &[&[f64]], marks: &[(Mark, usize)]) -> (ScenarioFigures, Vec<StudyRow>) {
    let (question, column) =
        (&scenario.question, |at: usize| records.iter().map(|record| record[at]).collect::<Vec<f64>>());
    let mut figures = ScenarioFigures {
        scenario: scenario.name.clone(),
        replications: scenario.replications,
        ..ScenarioFigures::default()
    };
    (figures.duration, figures.duration_mcse) = average(&column(DURATION));
    (figures.failures, figures.failures_mcse) = average(&column(FAILURES));
    figures.unconverged = column(UNCONVERGED).iter().sum::<f64>() as u64;
    // Reasons are not stored. The first replication that lacks a value is run again, and gives the same one.
    let mut repeated = std::collections::HashMap::new();
    let mut reason = |place: usize, replication: usize| {
        let again = || {
            scenario
                .replicate(
                    replication as u64,
                    &mut Simulated::default(),
                    &Progress::new(),
                    &mut vec![0.0; scenario.width()],
                )
                .ok()
        };
        let missing = repeated
            .entry(replication)
            .or_insert_with(again)
            .as_ref()
            .and_then(|entries| entries[place].as_ref().err().cloned());
        missing.map_or((Absence::InfiniteValue, "it is infinite".into()), |missing| {
            (missing.code, missing.reason.into_owned())
        })
    };
    let row = |(place, &(quantity, procedure)): (usize, &(usize, usize))| {
        let (at, truth, procedure) = (scenario.offsets[place], FIRST_TRUTH + quantity, &question.procedures[procedure]);
        let is_missing =
            |record: &&[f64]| if procedure.is_interval() { record[at].is_nan() } else { !record[at].is_finite() };
        let (estimator, interval, note) = if procedure.is_interval() {
            let (figures, note) =
                interval(&records.iter().map(|record| [record[truth], record[at], record[at + 1]]).collect::<Vec<_>>());
            (None, Some(figures), note)
        } else {
            let (figures, note) = estimator(
                &records
                    .iter()
                    .filter(|record| !is_missing(record))
                    .map(|record| (record[truth], record[at]))
                    .collect::<Vec<_>>(),
                procedure,
            );
            (Some(figures), None, note)
        };
        let approximate = procedure.classical().and_then(|method| method.caveat(&scenario.plan)).map(String::from);
        let (code, reason) = records.iter().position(is_missing).map(|replication| reason(place, replication)).unzip();
        let marked = |mark: Mark| marks.iter().filter(|own| **own == (mark, at)).count() as u64;
        StudyRow {
            scenario: scenario.name.clone(),
            quantity: question.quantities[quantity].label.clone(),
            method: procedure.label.clone(),
            estimator,
            interval,
            missing: records.iter().filter(|record| is_missing(record)).count() as u64,
            code,
            reason,
            trimmed: marked(Mark::Trimmed),
            undecided: marked(Mark::Undecided),
            was_asked_for: !scenario.question.is_companion(&scenario.spec, procedure),
            note: scenario
                .true_quantity(quantity)
                .map_or(Some("the true family gives this no value".into()), |_| note.or(approximate)),
        }
    };
    (figures, question.cells.iter().enumerate().map(row).collect())
}
