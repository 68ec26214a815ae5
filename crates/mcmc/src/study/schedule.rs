//! The scenarios of a study, with their batches of replications numbered in one sequence.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use base::error::Result;
use base::limits;
use base::progress::Progress;
use rayon::prelude::*;

use super::checkpoint::{self, Batches, Journal};
use super::scenario::Replicate;

/// Replications in a batch. Checkpoints depend on it.
const BATCH: u64 = 10;
/// While the study runs and is written.
const BYTES_FOR_A_VALUE: f64 = 20.0;

pub struct Schedule<'a> {
    pub scenarios: Vec<&'a dyn Replicate>,
    /// The number of each scenario's first batch, and last, of all batches.
    starts: Vec<u64>,
}

impl<'a> Schedule<'a> {
    pub fn new(scenarios: Vec<&'a dyn Replicate>) -> Result<Self> {
        let (mut values, mut starts, mut batches) = (0_u64, vec![0], 0);
        for layout in scenarios.iter().map(|scenario| scenario.layout()) {
            values = values.saturating_add(layout.replications * layout.width as u64);
            batches += layout.replications.div_ceil(BATCH);
            starts.push(batches);
        }
        limits::check(values, limits::CELLS, "values over all replications")
            .and_then(|()| base::memory::check(BYTES_FOR_A_VALUE * values as f64, "the study's values"))
            .map_err(|error| error.key("study.replications"))?;
        Ok(Self { scenarios, starts })
    }

    /// Its scenario and its replications.
    fn batch(&self, number: u64) -> (&dyn Replicate, Range<u64>) {
        let index = self.starts.partition_point(|start| *start <= number) - 1;
        let (scenario, first) = (self.scenarios[index], (number - self.starts[index]) * BATCH);
        (scenario, first..scenario.layout().replications.min(first + BATCH))
    }

    /// The numbers of one scenario's batches.
    pub fn batches_of(&self, scenario: usize) -> Range<u64> {
        self.starts[scenario]..self.starts[scenario + 1]
    }

    /// The number of values in a batch's records. Its marks follow those.
    pub fn length(&self, number: u64) -> usize {
        let (scenario, replications) = self.batch(number);
        replications.count() * scenario.layout().width
    }

    /// The batches of shard `index` of `count` that are not among these.
    pub fn left_to_do(&self, (index, count): (u64, u64), done: &Batches) -> Vec<u64> {
        let is_done = |number: &u64| done.get(number).is_some_and(|values| values.len() >= self.length(*number));
        let own = (index - 1..self.starts[self.scenarios.len()]).step_by(count as usize);
        own.filter(|number| !is_done(number)).collect()
    }

    /// Runs whichever of the shard's batches are not done yet.
    pub fn run(
        &self,
        shard: (u64, u64),
        done: Batches,
        journal: Option<Journal>,
        progress: &Progress,
    ) -> Result<Batches> {
        let wanted = self.left_to_do(shard, &done);
        progress.begin(wanted.iter().map(|number| self.batch(*number).1.count()).sum());
        let shared = Mutex::new((done, journal));
        let run_batch = |number: u64| {
            let (scenario, replications) = self.batch(number);
            let values = scenario.run(replications.clone(), progress)?;
            let encoded = checkpoint::encode_batch(number, &values);
            let (done, journal) = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
            done.insert(number, values);
            if let Some(journal) = journal {
                journal.append(&encoded)?;
            }
            progress.advance(replications.count())
        };
        let outcome = wanted.into_par_iter().with_max_len(16).try_for_each(run_batch);
        // What was finished before a failure is kept, too.
        let (done, journal) = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
        let flushed = journal.map_or(Ok(()), |mut journal| journal.flush());
        outcome.and(flushed)?;
        Ok(done)
    }
}
