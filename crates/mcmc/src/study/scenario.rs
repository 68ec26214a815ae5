//! One scenario of a study: draws a truth and a sample, and puts them through the same code as a fit.

use std::borrow::Borrow;
use std::ops::Range;

use base::error::{Answer, Result};
use base::limits;
use base::progress::Progress;

use super::layout::{FIRST_TRUTH, Layout, SAMPLE_FIGURES, UNCONVERGED};
use super::marks::Mark;
use crate::inference::Inference;
use crate::model::{Model, RequestOf, Settings};
use crate::refusal::Refusal;
use crate::request::Answered;
use crate::sampler::stream::Seed;
use crate::sampler::{Draws, Stream, diagnostics};
use crate::sections::{answers, modes};
use crate::summary::finding::Finding;

pub const DEFAULT_REPLICATIONS: u64 = 1_000;
/// A fault that shows in this many samples in a row is the scenario's own.
const TRIAL_SAMPLES: u64 = 20;

/// Those that were stated, or else the default.
pub fn replications(stated: Option<u64>) -> Result<u64> {
    let count = stated.unwrap_or(DEFAULT_REPLICATIONS);
    limits::check(count, limits::REPLICATIONS, "replications").map_err(|error| error.key("study.replications"))?;
    Ok(count)
}

/// A [`Scenario`] of any model, as a schedule runs it.
pub trait Replicate: Sync {
    fn layout(&self) -> &Layout;
    /// Fails if no sample can be simulated or analysed, as with a method that cannot serve the model.
    fn try_out(&self, progress: &Progress) -> Result<()>;
    /// The records of some replications, and then their marks.
    fn run(&self, replications: Range<u64>, progress: &Progress) -> Result<Vec<f64>>;
    /// Those of one replication, with the reasons that a record does not hold.
    fn answers(&self, replication: u64) -> Result<Vec<Answer<Finding>>>;
    /// The loss by which the estimator in a slot is scored.
    fn loss(&self, slot: usize, estimate: f64, truth: f64) -> f64;
    /// Whether the quantity in a slot has a meaning under the true model.
    fn has_truth(&self, slot: usize) -> bool;
}

pub struct Scenario<M: Model> {
    /// The model that is fitted.
    pub fitted: M,
    /// The model that gives the parameters and the samples.
    pub truth: M,
    pub request: RequestOf<M>,
    /// Each of the request's quantities under the true model, if it has a meaning there.
    pub true_quantities: Vec<Option<M::Quantity>>,
    pub settings: Settings,
    pub layout: Layout,
    pub seed: Seed,
}

/// One replication's parameters and sample, with the stream for what was not observed.
pub struct Drawn<M: Model> {
    theta: Vec<f64>,
    pub sample: M::Simulated,
    stream: Stream,
}

/// Split R-hat without ranks, which costs a small part of the draws themselves.
fn chains_disagree(draws: &Draws) -> bool {
    let halves = 2 * draws.chains;
    draws.divergences() > 0
        || draws.columns.iter().any(|column| diagnostics::rhat(column, halves).is_some_and(|rhat| rhat > 1.05))
}

impl<M: Model> Scenario<M> {
    /// `spare` is an earlier sample, whose buffers may be used again.
    pub fn simulate(&self, replication: u64, spare: Option<M::Simulated>) -> Result<Drawn<M>> {
        let mut stream = self.seed.child(replication).stream();
        let theta = self.truth.draw_truth(&mut stream)?;
        let sample = self.truth.simulate(&theta, &mut stream, spare)?;
        Ok(Drawn { theta, sample, stream })
    }

    /// The answers, and whether the chains failed to converge.
    fn answer_by_posterior(
        &self,
        data: &M::Data,
        settings: Settings,
    ) -> std::result::Result<(Answered, bool), Refusal> {
        let mut inference = Inference::new(&self.fitted, data, settings)?;
        if answers::need_draws(&inference, &self.request) {
            inference = inference.sampled()?;
        }
        let is_unconverged = modes::are_missed(&inference) || inference.draws().is_some_and(chains_disagree);
        Ok((answers::joint(&inference, &self.request)?, is_unconverged))
    }

    /// An answer for each cell, and whether the chains failed to converge.
    fn analyse(&self, data: &M::Data, replication: u64, progress: &Progress) -> Result<(Vec<Answer<Finding>>, bool)> {
        let (request, settings) = (&self.request, self.settings.of_replication(self.seed.child(replication), progress));
        let mut answered = self.fitted.classical_answers(data, request, &settings.chains)?;
        let mut is_unconverged = false;
        if request.bayesian_cells().next().is_some() {
            answered.extend(answers::separate(&self.fitted, data, request, &settings.chains));
            let joint;
            (joint, is_unconverged) = match self.answer_by_posterior(data, settings) {
                Ok(found) => found,
                Err(refusal) => (answers::refused::<M>(request, &refusal.into_missing()?), false),
            };
            answered.extend(joint);
        }
        Ok((request.in_order(answered), is_unconverged))
    }

    fn record(&self, drawn: &mut Drawn<M>, answers: &[Answer<Finding>], is_unconverged: bool, record: &mut [f64]) {
        let data = drawn.sample.borrow();
        for (place, figure) in SAMPLE_FIGURES.into_iter().zip(self.truth.sample_figures(data)) {
            record[place] = figure;
        }
        record[UNCONVERGED] = f64::from(is_unconverged);
        for (index, quantity) in self.true_quantities.iter().enumerate() {
            let value = quantity.as_ref().and_then(|own| self.truth.value(own, &drawn.theta, data, &mut drawn.stream));
            record[FIRST_TRUTH + index] = value.unwrap_or(f64::NAN);
        }
        for (answer, slot) in answers.iter().zip(&self.layout.slots) {
            let values = match answer {
                Ok(finding) => finding.values,
                Err(missing) => [missing.trimmed.as_ref().map_or(f64::NAN, |trimmed| trimmed.value); 2],
            };
            record[slot.places()].copy_from_slice(&values[..slot.places().len()]);
        }
    }
}

impl<M: Model> Replicate for Scenario<M> {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn try_out(&self, progress: &Progress) -> Result<()> {
        let mut last_fault = Ok(());
        for replication in 0..TRIAL_SAMPLES {
            let sample = self.simulate(replication, None)?.sample;
            if self.request.bayesian_cells().next().is_none() {
                return progress.check();
            }
            let settings = self.settings.of_replication(self.seed.child(replication), progress);
            match Inference::new(&self.fitted, sample.borrow(), settings) {
                Err(Refusal::Error(error)) => last_fault = Err(error),
                _ => return progress.check(),
            }
        }
        last_fault
    }

    fn run(&self, replications: Range<u64>, progress: &Progress) -> Result<Vec<f64>> {
        let width = self.layout.width;
        let mut records = vec![0.0; replications.clone().count() * width];
        let (mut marks, mut spare) = (Vec::new(), None);
        for (row, (replication, record)) in replications.zip(records.chunks_mut(width)).enumerate() {
            let mut drawn = self.simulate(replication, spare.take())?;
            let (answers, is_unconverged) = self.analyse(drawn.sample.borrow(), replication, progress)?;
            self.record(&mut drawn, &answers, is_unconverged, record);
            for (answer, slot) in answers.iter().zip(&self.layout.slots) {
                marks.extend(Mark::of(answer).map(|mark| mark.encode(row * width + slot.value)));
            }
            spare = Some(drawn.sample);
        }
        records.extend(marks);
        Ok(records)
    }

    fn answers(&self, replication: u64) -> Result<Vec<Answer<Finding>>> {
        let sample = self.simulate(replication, None)?.sample;
        Ok(self.analyse(sample.borrow(), replication, &Progress::new())?.0)
    }

    fn loss(&self, slot: usize, estimate: f64, truth: f64) -> f64 {
        self.request.procedures[self.request.cells[slot].procedure].loss(estimate, truth)
    }

    fn has_truth(&self, slot: usize) -> bool {
        self.true_quantities[self.request.cells[slot].quantity].is_some()
    }
}
