//! An estimate and an interval, as users read them.

use std::fmt;

use base::error::{Absence, Answer};
use base::json::number;
use base::text::{figure, percent, with_error};
use serde::Serialize;

use super::finding::Finding;

/// Why a value is missing, or what must be known about one that is there.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
#[non_exhaustive]
pub struct Remarks {
    /// Why the value is missing, as a code.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<Absence>,
    /// The same, in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// What to use in its place.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suggestion: Option<String>,
    /// A caveat on a value that does exist.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

#[doc(hidden)]
impl Remarks {
    pub fn of(answer: &Answer<Finding>) -> Self {
        match answer {
            Ok(entry) => Self { note: entry.note.as_deref().map(Into::into), ..Self::default() },
            Err(missing) => Self {
                code: Some(missing.code),
                reason: Some(missing.reason.to_string()),
                suggestion: Some(missing.suggestion.to_string()),
                note: None,
            },
        }
    }
}

/// A point estimate or prediction.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// Such as `shape` or `reliability(5)`.
    pub quantity: String,
    /// Such as `mle` or `linex(2)`.
    pub method: String,
    /// `None` if it does not exist.
    #[serde(serialize_with = "number")]
    pub value: Option<f64>,
    /// The Monte Carlo standard error, if the value comes from draws or resamples.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mcse: Option<f64>,
    /// Where a posterior mean that the estimate needs is infinite: the estimate without the far tail that makes it so.
    /// It is given only if it does not depend on where that tail is cut.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trimmed: Option<f64>,
    /// The Monte Carlo standard error of `trimmed`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trimmed_mcse: Option<f64>,
    /// Of a maximum likelihood estimate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standard_error: Option<f64>,
    /// The reason for a missing value, or a caveat.
    #[serde(flatten)]
    pub remarks: Remarks,
}

/// A credible, confidence or prediction interval.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Interval {
    /// Such as `shape` or `reliability(5)`.
    pub quantity: String,
    /// Such as `hpd` or `exact(2)`.
    pub method: String,
    /// Between 0 and 1.
    pub level: f64,
    /// `None` if the interval does not exist.
    #[serde(serialize_with = "number")]
    pub lower: Option<f64>,
    /// May be infinite.
    #[serde(serialize_with = "number")]
    pub upper: Option<f64>,
    /// The Monte Carlo standard error of the lower end, if it comes from draws or resamples.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower_mcse: Option<f64>,
    /// The same for the upper end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upper_mcse: Option<f64>,
    /// The reason for a missing interval, or a caveat.
    #[serde(flatten)]
    pub remarks: Remarks,
    /// Whether it is from a posterior.
    #[serde(skip)]
    #[doc(hidden)]
    pub is_credible: bool,
}

#[doc(hidden)]
impl Estimate {
    pub fn new(quantity: &str, method: &str, answer: &Answer<Finding>) -> Self {
        let finding = answer.as_ref().ok();
        let trimmed = answer.as_ref().err().and_then(|missing| missing.trimmed.as_deref());
        Self {
            quantity: quantity.into(),
            method: method.into(),
            value: finding.map(|finding| finding.values[0]),
            mcse: finding.and_then(|finding| finding.errors[0]),
            trimmed: trimmed.map(|trimmed| trimmed.value),
            trimmed_mcse: trimmed.and_then(|trimmed| trimmed.mcse),
            standard_error: finding.and_then(|finding| finding.standard_error),
            remarks: Remarks::of(answer),
        }
    }
}

#[doc(hidden)]
impl Interval {
    pub fn new(quantity: &str, method: &str, level: f64, is_credible: bool, answer: &Answer<Finding>) -> Self {
        let [lower, upper] = answer.as_ref().map_or([None; 2], |finding| finding.values.map(Some));
        let [lower_mcse, upper_mcse] = answer.as_ref().map_or([None; 2], |finding| finding.errors);
        let remarks = Remarks::of(answer);
        Self {
            quantity: quantity.into(),
            method: method.into(),
            level,
            lower,
            upper,
            lower_mcse,
            upper_mcse,
            remarks,
            is_credible,
        }
    }
}

/// Why it is missing, or else the caveat on it.
fn remark(remarks: &Remarks) -> String {
    remarks.reason.as_ref().or(remarks.note.as_ref()).map_or(String::new(), |remark| format!(" ({remark})"))
}

/// As in `shape, linex(1): 2.41 ±0.01`.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.value.map_or("none".into(), |value| with_error(value, self.mcse, 4));
        write!(f, "{}, {}: {value}{}", self.quantity, self.method, remark(&self.remarks))
    }
}

/// As in `shape, 95% hpd: 1.72 to 3.14`.
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ends = self.lower.zip(self.upper).map_or("none".into(), |(lower, upper)| {
            format!("{} to {}", figure(lower, self.lower_mcse, 4), figure(upper, self.upper_mcse, 4))
        });
        write!(f, "{}, {} {}: {ends}{}", self.quantity, percent(self.level), self.method, remark(&self.remarks))
    }
}
