//! Monte Carlo studies. Each replication's stream comes from the seed, the scenario's name and its own index, so the
//! rows do not depend on threads, shards or interruptions.

pub mod journal;
mod marks;
pub mod scenario;
mod summary;
mod truth;

use std::path::Path;
use std::sync::Mutex;
use std::time::Instant;

use base::error::{Error, Result};
use base::json::json;
use base::limits;
use base::progress::Progress;
use base::text::{counted, listed, quoted, same_label};
use base::warning::{Concern, Warning};
use journal::{Batches, Header, Journal};
use life::data::LifeData;
use life::model::experiment::Simulated;
use marks::Mark;
use mcmc::summary::Loss;
use rayon::prelude::*;
use scenario::Scenario;
use serde::Serialize;
pub use summary::{EstimatorFigures, IntervalFigures, ScenarioFigures, StudyRow};

use crate::analysis::{Analysis, dataset, warnings};
use crate::io::data_writer::Written;
use crate::spec::document::{Document, FORMAT};
use crate::spec::own_losses::OwnLosses;
use crate::spec::scenarios;

/// Replications in a batch. Checkpoints depend on it.
const BATCH: u64 = 10;

/// The scenarios, with their batches numbered in one sequence.
pub(crate) struct Schedule {
    pub scenarios: Vec<Scenario>,
    /// The number of each scenario's first batch, and last, of all batches.
    starts: Vec<u64>,
}

fn in_scenario(study: &Document, name: &str, error: Error) -> Error {
    if study.contains_key("scenario") || study.contains_key("grid") {
        error.at(format!("scenario {}", quoted(name)))
    } else {
        error
    }
}

impl Schedule {
    fn new(study: &Document, own_losses: &OwnLosses) -> Result<Self> {
        let build = |(name, document): (String, Document)| {
            Scenario::new(&name, document, own_losses).map_err(|error| in_scenario(study, &name, error))
        };
        let scenarios: Vec<Scenario> = scenarios::expand(study)?.into_iter().map(build).collect::<Result<_>>()?;
        let values = scenarios
            .iter()
            .fold(0, |values: u64, scenario| values.saturating_add(scenario.replications * scenario.width() as u64));
        limits::check(values, limits::CELLS, "values over all replications")
            .map_err(|error| error.key("study.replications"))?;
        base::memory::check(20.0 * values as f64, "the study's values")
            .map_err(|error| error.key("study.replications"))?;
        let mut starts = vec![0];
        scenarios
            .iter()
            .for_each(|scenario| starts.push(starts[starts.len() - 1] + scenario.replications.div_ceil(BATCH)));
        Ok(Self { scenarios, starts })
    }

    fn batch(&self, number: u64) -> (&Scenario, std::ops::Range<u64>) {
        let index = self.starts.partition_point(|start| *start <= number) - 1;
        let first = (number - self.starts[index]) * BATCH;
        (&self.scenarios[index], first..self.scenarios[index].replications.min(first + BATCH))
    }

    fn batches_of(&self, (index, count): (u64, u64)) -> impl Iterator<Item = u64> + use<> {
        (index - 1..self.starts[self.scenarios.len()]).step_by(count as usize)
    }

    /// The number of values in a batch's records.
    fn length(&self, number: u64) -> usize {
        let (scenario, replications) = self.batch(number);
        replications.count() * scenario.width()
    }

    fn holds(&self, batches: &Batches, number: u64) -> bool {
        batches.get(&number).is_some_and(|values| values.len() >= self.length(number))
    }

    /// The records and the marks of each of a scenario's batches.
    fn parts<'a>(&self, index: usize, batches: &'a Batches) -> impl Iterator<Item = (&'a [f64], &'a [f64])> {
        let own = batches.range(self.starts[index]..self.starts[index + 1]);
        own.map(|(number, values)| values.split_at(self.length(*number).min(values.len())))
    }

    pub fn records<'a>(&self, index: usize, batches: &'a Batches) -> Vec<&'a [f64]> {
        self.parts(index, batches).flat_map(|(records, _)| records.chunks(self.scenarios[index].width())).collect()
    }

    /// Each with the place in a record that it marks.
    fn marks(&self, index: usize, batches: &Batches) -> Vec<(Mark, usize)> {
        let marks = self.parts(index, batches).flat_map(|(_, marks)| marks).map(|number| Mark::decode(*number));
        marks.map(|(mark, place)| (mark, place % self.scenarios[index].width())).collect()
    }

    /// Runs whichever of the shard's batches are not done yet.
    fn run(&self, shard: (u64, u64), done: Batches, journal: Option<Journal>, progress: &Progress) -> Result<Batches> {
        let wanted: Vec<u64> = self.batches_of(shard).filter(|number| !self.holds(&done, *number)).collect();
        progress.begin(wanted.iter().map(|number| self.batch(*number).1.count()).sum());
        let shared = Mutex::new((done, journal));
        let outcome =
            wanted.into_par_iter().with_max_len(16).try_for_each_init(Simulated::default, |simulated, number| {
                let (scenario, replications) = self.batch(number);
                let mut values = vec![0.0; replications.clone().count() * scenario.width()];
                let (count, mut marks) = (replications.clone().count(), Vec::new());
                for (row, (replication, record)) in replications.zip(values.chunks_mut(scenario.width())).enumerate() {
                    let answers = scenario.replicate(replication, simulated, progress, record)?;
                    let marked =
                        answers.iter().zip(&scenario.offsets).filter_map(|(answer, at)| Some((Mark::of(answer)?, at)));
                    marks.extend(marked.map(|(mark, at)| mark.encode(row * record.len() + at)));
                }
                values.extend(marks);
                let record = journal::encode_batch(number, &values);
                let (done, journal) = &mut *shared.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
                done.insert(number, values);
                journal.as_mut().map_or(Ok(()), |journal| journal.append(&record))?;
                progress.advance(count)
            });
        let (done, journal) = shared.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner);
        outcome.and(journal.map_or(Ok(()), |mut journal| journal.flush())).map(|()| done)
    }
}

/// One shard of a study. It carries the whole study file, so parts can be merged anywhere.
#[derive(Debug, Clone)]
pub struct Part {
    pub(crate) header: Header,
    batches: Batches,
    own_losses: OwnLosses,
    /// Whether an earlier run had done some of it.
    pub(crate) resumed: bool,
}

impl Part {
    /// With a folder, the work is written there as it goes, and whatever is there already is not done again.
    pub(crate) fn new(analysis: &Analysis, shard: (u64, u64), folder: Option<&Path>) -> Result<Self> {
        if !(1..=shard.1).contains(&shard.0) {
            return Err(Error::input(format!("there is no shard {} of {}", shard.0, shard.1))
                .help("shards are counted from 1, as in 2/8"));
        }
        let header = Header { format: FORMAT, shard, study: analysis.document.clone() };
        let own_losses = analysis.own_losses.clone();
        let schedule = Schedule::new(&header.study, &own_losses)?;
        schedule.scenarios.iter().try_for_each(|scenario| {
            scenario.try_out(&analysis.progress).map_err(|error| in_scenario(&header.study, &scenario.name, error))
        })?;
        let (journal, done) = folder.map(|folder| Journal::open(folder, &header)).transpose()?.unzip();
        let done = done.unwrap_or_default();
        Ok(Self {
            resumed: !done.is_empty(),
            batches: schedule.run(shard, done, journal, &analysis.progress)?,
            header,
            own_losses,
        })
    }

    /// Gives a part that was read from bytes one of the study's own losses, which the bytes hold only the name of.
    pub fn loss(mut self, loss: impl Loss) -> Self {
        self.own_losses.add(std::sync::Arc::new(loss));
        self
    }

    /// In the format of a checkpoint file.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.header
            .encode()
            .into_iter()
            .chain(self.batches.iter().flat_map(|(number, values)| journal::encode_batch(*number, values)))
            .collect()
    }

    /// Reads what [`Part::to_bytes`] or `lifetest study --shard` wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        journal::decode(bytes).map(|(header, batches, _)| Self {
            header,
            batches,
            own_losses: OwnLosses::default(),
            resumed: false,
        })
    }
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Tables {
    format: u64,
    pub scenarios: Vec<ScenarioFigures>,
    pub rows: Vec<StudyRow>,
    pub warnings: Vec<Warning>,
}

/// A finished Monte Carlo study.
pub struct Study {
    pub(crate) header: Header,
    pub(crate) schedule: Schedule,
    pub(crate) batches: Batches,
    pub(crate) tables: Tables,
    pub(crate) started: Instant,
    pub(crate) resumed: bool,
}

impl std::fmt::Debug for Study {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.tables.fmt(f)
    }
}

impl Study {
    pub(crate) fn new(analysis: &Analysis, folder: Option<&Path>) -> Result<Self> {
        let started = Instant::now();
        Ok(Self { started, ..Self::merge([Part::new(analysis, (1, 1), folder)?])? })
    }

    /// Joins all the parts of a study, in any order. Refuses parts that are missing, repeated, unfinished or from another study.
    pub fn merge(parts: impl IntoIterator<Item = Part>) -> Result<Self> {
        let (started, mut parts): (Instant, Vec<Part>) = (Instant::now(), parts.into_iter().collect());
        parts.sort_by_key(|part| part.header.shard);
        let header = parts.first().ok_or_else(|| Error::input("there are no parts to merge"))?.header.clone();
        let (count, name) =
            (header.shard.1, |part: &Part| format!("part {}/{}", part.header.shard.0, part.header.shard.1));
        if let Some(other) = parts.iter().find(|part| {
            part.header.fingerprint() != header.fingerprint()
                || part.header.shard.1 != count
                || !(1..=count).contains(&part.header.shard.0)
        }) {
            return Err(Error::input(format!("{} is from another study than {}", name(other), name(&parts[0])))
                .help("every part needs the same study file, flags and number of shards"));
        }
        if let Some(pair) = parts.windows(2).find(|pair| pair[0].header.shard == pair[1].header.shard) {
            return Err(Error::input(format!("{} is repeated", name(&pair[0]))));
        }
        let absent: Vec<String> = (1..=count)
            .filter(|index| parts.binary_search_by_key(index, |part| part.header.shard.0).is_err())
            .take(10)
            .map(|index| format!("{index}/{count}"))
            .collect();
        if !absent.is_empty() {
            return Err(Error::input(format!(
                "{} missing: {}",
                if absent.len() == 1 { "a part is" } else { "parts are" },
                listed(&absent)
            )));
        }
        let mut own_losses = OwnLosses::default();
        parts.iter().flat_map(|part| part.own_losses.all()).for_each(|loss| own_losses.add(loss.clone()));
        let schedule = Schedule::new(&header.study, &own_losses)?;
        if let Some(unfinished) = parts
            .iter()
            .find(|part| !schedule.batches_of(part.header.shard).all(|number| schedule.holds(&part.batches, number)))
        {
            return Err(Error::input(format!("{} is not finished", name(unfinished)))
                .help("run it again with the same `--out`, and it will resume"));
        }
        let resumed = parts.iter().any(|part| part.resumed);
        let batches: Batches = parts.into_iter().flat_map(|part| part.batches).collect();
        let summaries = schedule.scenarios.par_iter().enumerate().map(|(index, scenario)| {
            summary::summarise(scenario, &schedule.records(index, &batches), &schedule.marks(index, &batches))
        });
        let (scenarios, rows): (Vec<ScenarioFigures>, Vec<Vec<StudyRow>>) = summaries.unzip();
        let mut tables = Tables { format: FORMAT, scenarios, rows: rows.concat(), warnings: Vec::new() };
        tables.warnings = warnings_of(&schedule, &tables);
        Ok(Self { header, schedule, batches, tables, started, resumed })
    }

    /// One for each scenario, quantity and method.
    pub fn rows(&self) -> &[StudyRow] {
        &self.tables.rows
    }

    /// Those that were asked for, which the tables and the plots show.
    pub(crate) fn shown_rows(&self) -> impl Iterator<Item = &StudyRow> + Clone {
        self.rows().iter().filter(|row| row.was_asked_for)
    }

    /// The first row with these labels. A study with no scenarios has one, called `default`.
    pub fn row(&self, scenario: &str, quantity: &str, method: &str) -> Option<&StudyRow> {
        self.rows().iter().find(|row| {
            row.scenario == scenario && same_label(&row.quantity, quantity) && same_label(&row.method, method)
        })
    }

    /// The mean duration and number of failures in each scenario.
    pub fn scenarios(&self) -> &[ScenarioFigures] {
        &self.tables.scenarios
    }

    /// What a reader must know before relying on the rows.
    pub fn warnings(&self) -> &[Warning] {
        &self.tables.warnings
    }

    /// The text of `results.json`.
    pub fn to_json(&self) -> String {
        json(&self.tables)
    }
}

fn warnings_of(schedule: &Schedule, tables: &Tables) -> Vec<Warning> {
    let rows = |holds: fn(&StudyRow) -> bool| {
        Some(tables.rows.iter().filter(|row| row.was_asked_for && holds(row)).count() as f64)
            .filter(|count| *count > 0.0)
            .map(|count| counted(count, "row"))
    };
    let unconverged =
        Some(tables.scenarios.iter().map(|scenario| scenario.unconverged).sum::<u64>()).filter(|count| *count > 0);
    let found = [
        (Concern::MissingValues, rows(|row| row.missing > 0).map(|rows| format!("in {rows}, some replications have no value: an estimator's figures leave those out, and an interval counts them as misses"))),
        (Concern::HeavyTail, rows(StudyRow::is_unsettled).map(|rows| format!("in {rows}, a few replications dominate the mean; go by the median beside it"))),
        (Concern::NotConverged, unconverged.map(|count| format!("the chains did not converge in {}; take more draws", counted(count as f64, "replication")))),
    ];
    let mut warnings: Vec<Warning> =
        found.into_iter().filter_map(|(code, message)| Some(Warning::new(code, message?))).collect();
    for warning in schedule.scenarios.iter().flat_map(|scenario| warnings::about_methods(&scenario.question)) {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
    warnings
}

/// The first replication of the first scenario, as CSV.
pub(crate) fn simulate(analysis: &Analysis) -> Result<String> {
    let (name, document) = scenarios::expand(&analysis.document)?.swap_remove(0);
    let scenario = Scenario::new(&name, document, &analysis.own_losses)
        .map_err(|error| in_scenario(&analysis.document, &name, error))?;
    let mut simulated = Simulated::default();
    scenario.simulate(0, &mut simulated)?;
    if !simulated.sample.last.is_finite() {
        return Err(Error::input("these values give a life too long to represent").key("truth"));
    }
    let rows = scenario
        .arms()
        .iter()
        .zip(&simulated.outcomes)
        .flat_map(|(arm, outcome)| outcome.observations(arm.condition))
        .collect();
    let data = LifeData {
        group_size: Some(scenario.group_size()),
        ..dataset::from_rows(rows, &scenario.conditions, &simulated.outcomes)?
    };
    Ok(Written::new(&data).csv())
}

impl Analysis {
    /// One sample from `[plan]` and `[truth]`, as CSV that [`fit`](Self::fit) reads.
    pub fn simulate(&self) -> Result<String> {
        simulate(self).map_err(|error| self.locate(error))
    }

    /// Runs a Monte Carlo study on all cores, in memory.
    pub fn study(&self) -> Result<Study> {
        Study::new(self, None).map_err(|error| self.locate(error))
    }

    /// Runs part `index` of `count` of a study, counted from 1. [`Study::merge`] joins the parts.
    pub fn study_shard(&self, index: u64, count: u64) -> Result<Part> {
        Part::new(self, (index, count), None).map_err(|error| self.locate(error))
    }
}
