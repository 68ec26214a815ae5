//! Maximum product of spacings (Cheng and Amin, 1983).
//!
//! A spacing is the chance of an interval, so the product is the likelihood of a sample in which each failure lies
//! between the one before it and its own time, and one more unit outlives the last. Every method of the likelihood
//! then serves it.

use super::ClassicalMethod;
use crate::classical::fit::{ClassicalFit, with_fit};
use crate::data::{Observation, Sample};
use crate::error::{Absence, Answer, Missing, Result};
use crate::model::observed::Observed;
use crate::model::{Estimand, Model};
use crate::summary::finding::Finding;

/// Times nearer than this share are tied, since their spacing would lose half its digits.
const TIED: f64 = 1e-8;

pub struct OnSpacings<M> {
    pub method: M,
    pub meaning: &'static str,
}

/// Each condition has its own spacings. A tie contributes its density, and so does a failure that is alone under its
/// condition, whose two spacings would only pull it towards the median.
fn spaced(sample: &Sample) -> Sample {
    let (points, mut rows) = (&sample.points, Vec::new());
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|a, b| {
        points.conditions[*a].cmp(&points.conditions[*b]).then(points.times[*a].total_cmp(&points.times[*b]))
    });
    for arm in order.chunk_by(|a, b| points.conditions[*a] == points.conditions[*b]) {
        let condition = points.conditions[arm[0]];
        let is_spaced = arm.len() == order.len() || arm.iter().map(|row| points.failures[*row]).sum::<f64>() > 1.0;
        let mut add = |lower: f64, upper: f64, count: f64, causes: u32| {
            rows.extend((count > 0.0).then_some(Observation {
                condition,
                causes,
                ..Observation::between(lower, upper, count)
            }));
        };
        let mut previous = if is_spaced {
            first_entry(sample, condition, arm.iter().map(|row| points.units[*row]).sum())
        } else {
            0.0
        };
        for &row in arm {
            let (time, failures, causes) = (points.times[row], points.failures[row], points.causes_of(row));
            let spacings = f64::from(is_spaced && failures > 0.0 && time - previous > TIED * time);
            add(previous, time, spacings, causes);
            add(time, time, failures - spacings, causes);
            add(time, f64::INFINITY, points.units[row] - failures, 0);
            previous = if failures > 0.0 { time } else { previous };
        }
        // Units that are seen only for failing early say nothing of the last spacing.
        add(previous, f64::INFINITY, f64::from(is_spaced && previous > 0.0 && sample.windows.is_empty()), 0);
    }
    let mut spaced =
        Sample { entries: sample.entries.clone(), windows: sample.windows.clone(), ..Sample::new(&rows, 1) };
    spaced.finish();
    spaced
}

/// The age from which some unit was watched.
fn first_entry(sample: &Sample, condition: u32, units: f64) -> f64 {
    let entries = &sample.entries;
    let own = || (0..entries.len()).filter(|row| entries.conditions[*row] == condition);
    let from_new = own().fold(units, |units, row| units + entries.units[row]);
    if from_new > 0.0 { 0.0 } else { own().map(|row| entries.times[row]).reduce(f64::min).unwrap_or(0.0) }
}

fn in_own_words(missing: Missing) -> Missing {
    let suggestion =
        if missing.suggestion.contains("spacings") { "use a Bayes estimate".into() } else { missing.suggestion };
    Missing::new(missing.code, missing.reason.replace("likelihood", "product of spacings"), suggestion)
}

impl<M: ClassicalMethod> ClassicalMethod for OnSpacings<M> {
    fn meaning(&self) -> &'static str {
        self.meaning
    }

    fn applies(&self, quantity: &Estimand, model: &Model, fixed: &[Option<f64>]) -> bool {
        quantity.expression().is_some() && self.method.applies(quantity, model, fixed)
    }

    fn needs_maximum(&self) -> bool {
        false
    }

    fn takes_known_batches(&self) -> bool {
        self.method.takes_known_batches()
    }

    fn companion(&self) -> Option<&'static str> {
        Some("spacings")
    }

    fn prepare(&self, fit: &mut ClassicalFit) -> Result<()> {
        fit.remember(self.meaning, |fit| {
            if !fit.observed.sample.spans.is_empty() {
                let reason = "spacings need exact failure times, and the data have intervals";
                return Ok(Err(Missing::new(Absence::NotApplicable, reason, "use `mle`")));
            }
            let (sample, likelihood) = (spaced(fit.observed.sample), fit.likelihood);
            let observed = Observed { sample: &sample, ..fit.observed };
            Ok(Ok(with_fit(likelihood.model, likelihood.fixed, observed, fit.request, |spaced| {
                let find = |(index, quantity): (usize, &Estimand)| {
                    self.method.find(spaced, quantity, index).map_err(in_own_words)
                };
                fit.request.quantities.iter().enumerate().map(find).collect()
            })))
        })
    }

    fn find(&self, fit: &ClassicalFit, _: &Estimand, index: usize) -> Answer<Finding> {
        fit.recall(self.meaning, index)
    }
}
