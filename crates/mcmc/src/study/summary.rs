//! From the records of a study to its rows.

use std::collections::HashMap;

use base::error::{Absence, Answer, Result};
use base::text::counted;
use base::warning::{Concern, Warning};
use rayon::prelude::*;

use super::checkpoint::{Batches, Header};
use super::figures::{self, Figure, StudyRow, average};
use super::layout::{Layout, SAMPLE_FIGURES, UNCONVERGED};
use super::marks::Mark;
use super::scenario::Replicate;
use super::schedule::Schedule;
use super::shard::Shard;
use crate::summary::finding::Finding;

/// One scenario, with the record of every replication.
pub struct FinishedScenario {
    pub layout: Layout,
    /// The records in order, end to end.
    values: Vec<f64>,
    /// Each with the place in a record that it marks.
    marks: Vec<(Mark, usize)>,
}

impl FinishedScenario {
    /// Takes its batches out of those of the study.
    fn new(schedule: &Schedule, index: usize, batches: &mut Batches) -> Self {
        let layout = schedule.scenarios[index].layout().clone();
        let (mut values, mut marks) = (Vec::new(), Vec::new());
        for number in schedule.batches_of(index) {
            let batch = batches.remove(&number).unwrap_or_default();
            let (records, encoded_marks) = batch.split_at(schedule.length(number).min(batch.len()));
            values.extend_from_slice(records);
            for (mark, place) in encoded_marks.iter().map(|number| Mark::decode(*number)) {
                marks.push((mark, place % layout.width));
            }
        }
        Self { layout, values, marks }
    }

    pub fn records(&self) -> impl Iterator<Item = &[f64]> + Clone {
        self.values.chunks(self.layout.width)
    }

    /// One place of each record.
    pub fn column(&self, place: usize) -> Vec<f64> {
        self.records().map(|record| record[place]).collect()
    }

    /// The means of the model's own two figures of a sample.
    pub fn sample_figures(&self) -> [Figure; 2] {
        SAMPLE_FIGURES.map(|place| average(&self.column(place)))
    }

    /// The replications whose chains did not converge.
    pub fn unconverged(&self) -> u64 {
        self.column(UNCONVERGED).iter().sum::<f64>() as u64
    }

    fn row(&self, index: usize, scenario: &dyn Replicate, reasons: &mut Reasons) -> StudyRow {
        let slot = &self.layout.slots[index];
        let (truth, at) = (slot.truth, slot.value);
        let is_missing = |record: &[f64]| if slot.is_interval { record[at].is_nan() } else { !record[at].is_finite() };
        let (mut estimator, mut interval) = (None, None);
        let unsettled = if slot.is_interval {
            let triples: Vec<_> = self.records().map(|record| [record[truth], record[at], record[at + 1]]).collect();
            let (figures, unsettled) = figures::interval(&triples);
            interval = Some(figures);
            unsettled
        } else {
            let present = self.records().filter(|record| !is_missing(record));
            let pairs: Vec<_> = present.map(|record| (record[truth], record[at])).collect();
            let (figures, unsettled) = figures::estimator(&pairs, |d, q| scenario.loss(index, d, q));
            estimator = Some(figures);
            unsettled
        };
        let first_missing = self.records().position(is_missing);
        let (code, reason) = first_missing.map(|replication| reasons.of(scenario, replication as u64, index)).unzip();
        let marked = |mark: Mark| self.marks.iter().filter(|own| **own == (mark, at)).count() as u64;
        let has_truth = scenario.has_truth(index);
        StudyRow {
            scenario: self.layout.name.clone(),
            quantity: slot.quantity.clone(),
            method: slot.method.clone(),
            estimator,
            interval,
            missing: self.records().filter(|record| is_missing(record)).count() as u64,
            code,
            reason,
            trimmed: marked(Mark::Trimmed),
            undecided: marked(Mark::Undecided),
            was_asked_for: slot.was_asked_for,
            is_unsettled: has_truth && unsettled.is_some(),
            note: match has_truth {
                true => unsettled.or(slot.note.map(String::from)),
                false => Some("the true family gives this no value".into()),
            },
        }
    }
}

/// Reasons are not stored. A replication that lacks a value is run again, once, and gives the same one.
#[derive(Default)]
struct Reasons(HashMap<u64, Vec<Answer<Finding>>>);

impl Reasons {
    fn of(&mut self, scenario: &dyn Replicate, replication: u64, slot: usize) -> (Absence, String) {
        let answers = self.0.entry(replication).or_insert_with(|| scenario.answers(replication).unwrap_or_default());
        match answers.get(slot) {
            Some(Err(missing)) => (missing.code, missing.reason.to_string()),
            _ => (Absence::InfiniteValue, "it is infinite".into()),
        }
    }
}

/// A whole study.
pub struct Finished {
    pub header: Header,
    pub scenarios: Vec<FinishedScenario>,
    pub rows: Vec<StudyRow>,
    /// Whether an earlier run had done some of it.
    pub resumed: bool,
}

impl Finished {
    /// `shards` are a [complete set](Shard::complete_set). Refuses any that is not finished.
    pub fn new(schedule: &Schedule, shards: Vec<Shard>) -> Result<Self> {
        shards.iter().try_for_each(|shard| shard.check_finished(schedule))?;
        let (header, resumed) = (shards[0].header.clone(), shards.iter().any(|shard| shard.resumed));
        let mut batches: Batches = shards.into_iter().flat_map(|shard| shard.batches).collect();
        let scenarios: Vec<FinishedScenario> =
            (0..schedule.scenarios.len()).map(|index| FinishedScenario::new(schedule, index, &mut batches)).collect();
        let rows_of = |(finished, scenario): (&FinishedScenario, &&dyn Replicate)| {
            let mut reasons = Reasons::default();
            let slots = 0..finished.layout.slots.len();
            slots.map(|index| finished.row(index, *scenario, &mut reasons)).collect::<Vec<_>>()
        };
        let rows = scenarios.par_iter().zip(&schedule.scenarios).flat_map_iter(rows_of).collect();
        Ok(Self { header, scenarios, rows, resumed })
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let count_rows = |holds: fn(&StudyRow) -> bool| {
            self.rows.iter().filter(|row| row.was_asked_for && holds(row)).count() as f64
        };
        let (with_gaps, unsettled) = (count_rows(|row| row.missing > 0), count_rows(|row| row.is_unsettled));
        let unconverged = self.scenarios.iter().map(FinishedScenario::unconverged).sum::<u64>() as f64;
        let mut warnings = Vec::new();
        if with_gaps > 0.0 {
            let consequence = "an estimator's figures leave those out, and an interval counts them as misses";
            let message = format!("in {}, some replications have no value: {consequence}", counted(with_gaps, "row"));
            warnings.push(Warning::new(Concern::MissingValues, message));
        }
        if unsettled > 0.0 {
            let rows = counted(unsettled, "row");
            let message = format!("in {rows}, a few replications dominate the mean; go by the median beside it");
            warnings.push(Warning::new(Concern::HeavyTail, message));
        }
        if unconverged > 0.0 {
            let replications = counted(unconverged, "replication");
            let message = format!("the chains did not converge in {replications}; take more draws");
            warnings.push(Warning::new(Concern::NotConverged, message));
        }
        warnings
    }
}
