//! Loads the data that a spec names, and checks them against its plan and its family.

use std::path::Path;
use std::sync::OnceLock;
use std::time::Instant;

use serde_json::Value;

use super::Analysis;
use super::question::{Observed, Source};
use super::results::DataSummary;
use crate::data::{Conditions, LifeData, Observation, Outcome, Sample};
use crate::error::{Answer, Error, Result};
use crate::family::Edge;
use crate::io::{self, Cell, Column, Reading, Table};
use crate::model::Model;
use crate::model::experiment::{Arm, Experiment};
use crate::plan::scheme::Scheme;
use crate::spec::Spec;
use crate::text::{counted, exact, grouped, listed};
use crate::{limits, plan};

fn column(name: &str, values: &Value) -> Option<Column> {
    fn cell(value: &Value) -> Cell<'_> {
        let flag = value.as_bool().map(|flag| if flag { "true" } else { "false" });
        value.as_f64().map_or(
            Cell::Text(value.as_str().or(flag).unwrap_or(if value.is_null() { "" } else { "[...]" })),
            Cell::Number,
        )
    }
    Some(Column::named(name, values.as_array()?.iter().map(cell)))
}

/// A removal belongs to a failure by its place in the list, so the times must be in order.
fn inline_table(spec: &Spec, times: &Value) -> Result<Table> {
    let list = times.as_array().map_or(&[][..], Vec::as_slice);
    let stated = spec
        .scheme("data.removals")?
        .map(|scheme| scheme.resolve(None, Some(list.len() as u64)).map_err(|error| error.key("data.removals")))
        .transpose()?;
    let planned = spec
        .plan
        .as_ref()
        .and_then(|plan| plan.removals.as_ref())
        .and_then(|scheme| if let Scheme::Listed(removals) = scheme { Some(removals) } else { None });
    let by_place = stated.as_ref().or(planned).is_some_and(|removals| removals.iter().any(|removed| *removed > 0));
    let reversed = list.windows(2).position(|pair| {
        pair[0].as_f64().zip(pair[1].as_f64()).is_some_and(|(earlier, later)| later < earlier && later >= 0.0)
    });
    if let Some(index) = reversed.filter(|_| by_place) {
        let cause = format!(
            "the times are out of order: number {}, {}, is below the one before it, {}",
            index + 2,
            list[index + 1],
            list[index]
        );
        return Err(Error::input(cause)
            .help("sort them, so that each removal stands beside the failure at which it was made")
            .key("data.times"));
    }
    let removed =
        stated.map(|removals| Column::named("removed", removals.iter().map(|removed| Cell::Number(*removed as f64))));
    Ok(Table::of_columns(column("time", times).into_iter().chain(removed).collect()))
}

fn load(analysis: &Analysis, spec: &Spec) -> Result<(LifeData, Reading)> {
    let sources = ["data.file", "data.times", "data.columns"].map(|key| spec.get(key));
    if spec.get("data.removals").is_some() && sources[1].is_none() {
        return Err(Error::input("these go with `times`")
            .help("give a column `removed`, or put the removals under `[plan]`")
            .key("data.removals"));
    }
    let interpret = |table: Result<Table>, place: &str| {
        let (mut data, reading) = table.and_then(|table| io::interpret(&table, &spec.mapping)).map_err(|error| {
            if place.starts_with("data") && error.key_name().is_some() { error } else { error.at(place) }
        })?;
        data.place.0 = format!("{place}: row ");
        Ok((data, reading))
    };
    match sources {
        _ if !analysis.columns.is_empty() => interpret(Ok(Table::of_columns(analysis.columns.clone())), "data"),
        [Some(file), None, None] => {
            let file = crate::spec::label(file);
            let path = if file == "-" { Path::new("-").into() } else { analysis.folder.join(&file) };
            let table =
                io::read_bytes(&path, limits::FILE_BYTES).and_then(|bytes| io::read_table(bytes, &spec.mapping));
            interpret(table, &if file == "-" { "standard input".into() } else { path.display().to_string() })
        }
        // A plan with a time limit may have seen no failure at all.
        [None, Some(Value::Array(times)), None] if times.is_empty() && spec.plan.is_some() => Ok(Default::default()),
        [None, Some(times), None] => {
            interpret(inline_table(spec, times), "data.times").map(|(data, _)| (data, Reading::default()))
        }
        [None, None, Some(columns)] => {
            let columns = columns
                .as_object()
                .into_iter()
                .flatten()
                .map(|(name, values)| column(name, values))
                .collect::<Option<_>>();
            interpret(
                columns.map(Table::of_columns).ok_or_else(|| Error::input("each column must be a list")),
                "data.columns",
            )
        }
        [None, None, None] => {
            let help = if spec.document.contains_key("truth") {
                "this is a file for `lifetest study` or `lifetest simulate`"
            } else {
                "give `file` or `times` under `[data]`"
            };
            Err(Error::input("there are no data").help(help).key("data"))
        }
        _ => Err(Error::input("give only one of `file`, `times` and `columns`").key("data")),
    }
}

/// The data, with whatever the plan adds to them.
pub struct Setup {
    pub data: LifeData,
    pub reading: Reading,
    pub sample: Sample,
    /// For each condition, if there is a plan or the removals are stated.
    pub arms: Vec<Arm>,
    pub outcomes: Vec<Outcome>,
    /// Seconds spent on reading, sorting and merging the rows, and then on making the sample from them.
    pub reading_seconds: f64,
    pub sample_seconds: f64,
    /// The part of the reading that went on sorting and merging.
    pub sorting_seconds: f64,
    experiment: OnceLock<Answer<Experiment>>,
}

impl Setup {
    pub fn new(analysis: &Analysis, spec: &Spec) -> Result<Self> {
        let started = Instant::now();
        let (mut data, reading) = load(analysis, spec)?;
        let (reading_seconds, started) = (started.elapsed().as_secs_f64(), Instant::now());
        let sorting_seconds = data.sorting_seconds;
        let keys = spec.plan.clone().or(data
            .removals
            .as_ref()
            .filter(|_| data.rows.iter().all(|row| row.entry == 0.0))
            .map(|_| plan::Keys::default()));
        let planned_size = keys.as_ref().and_then(|keys| keys.group_size);
        if let Some((planned, stated)) = planned_size.zip(data.group_size).filter(|(planned, stated)| planned != stated)
        {
            return Err(Error::input(format!("this is {planned}, but the data say {stated}")).key("plan.group_size"));
        }
        data.group_size = planned_size.or(data.group_size);
        let (mut arms, mut outcomes) = (Vec::new(), Vec::new());
        if let Some(keys) = keys.or(data.group_size.filter(|size| *size > 1).map(|_| plan::Keys::default())) {
            let groups: Vec<&[Observation]> = if data.rows.is_empty() { vec![&[]] } else { data.arms().collect() };
            for rows in groups {
                let condition = rows.first().map_or(0, |row| row.condition);
                let under = |error: Error| {
                    data.conditions
                        .rows
                        .get(condition as usize)
                        .map_or(error.clone(), |row| error.at(format!("under {}", data.conditions.describe(row))))
                };
                let (plan, outcome) = plan::observe(&keys, rows, data.removals.as_deref()).map_err(under)?;
                arms.push(Arm { plan, condition });
                outcomes.push(outcome);
            }
            data = with_outcomes(data, &arms, &outcomes)?;
        }
        let sample = Sample::new(&data.rows, data.group_size.unwrap_or(1));
        if sample.rows() == 0 {
            return Err(Error::input("no unit was watched for any time").key("data"));
        }
        Ok(Self {
            data,
            reading,
            sample,
            arms,
            outcomes,
            reading_seconds,
            sorting_seconds,
            sample_seconds: started.elapsed().as_secs_f64(),
            experiment: OnceLock::new(),
        })
    }

    pub fn observed(&self) -> Observed<'_> {
        Observed { sample: &self.sample, outcomes: &self.outcomes, source: self }
    }

    /// Refuses a time that the family, with its fixed parameters, cannot give.
    pub fn check_support(&self, model: &Model, fixed: &[Option<f64>]) -> Result<()> {
        let about = model.family.about();
        let (mut low, mut high) =
            if model.regression.is_none() { (about.support.low, about.support.high) } else { (0.0, f64::INFINITY) };
        match model.edge() {
            Some(Edge::Lower(index)) => low = fixed[index].unwrap_or(f64::MIN_POSITIVE),
            Some(Edge::Upper(index)) => high = fixed[index].unwrap_or(high),
            None => {}
        }
        if self.sample.first > low && high == f64::INFINITY {
            return Ok(());
        }
        let at_zero = |row: &Observation| row.upper == 0.0 && (!about.fails_at_zero || low > 0.0);
        let Some(row) =
            self.data.rows.iter().find(|row| {
                at_zero(row) || row.upper < low || (row.upper == low && row.is_span()) || row.lower >= high
            })
        else {
            return Ok(());
        };
        let (cause, help) = match row.lower >= high {
            _ if at_zero(row) => (
                format!("the {} family cannot have a failure at time 0", about.name),
                "record it as an interval from 0 to the first check, or leave out units that were dead on arrival",
            ),
            true => (
                format!("{} is outside the support, which ends at {}", exact(row.lower), exact(high)),
                "check the unit of time and any fixed parameter, or choose another family",
            ),
            false => (
                format!("{} is outside the support, which starts at {}", exact(row.upper), exact(low)),
                "check the unit of time and any fixed parameter, or choose another family",
            ),
        };
        Err(self.data.fault(row, cause).help(help))
    }

    pub fn summary(&self) -> DataSummary {
        let [mut units, mut running, mut left, mut between, mut late] = [0; 5];
        for row in &self.data.rows {
            let count = row.count as u64;
            units += count;
            running += count * u64::from(row.is_running());
            *(if row.lower == 0.0 { &mut left } else { &mut between }) += count * u64::from(row.is_span());
            late += count * u64::from(row.entry > 0.0);
        }
        DataSummary {
            units,
            failures: units - running,
            removals: self.observed().outcome().map(|outcome| outcome.removals.clone()),
            right_censored: running,
            left_censored: left,
            interval_censored: between,
            late_entries: late,
            group_size: self.data.group_size.unwrap_or(1),
        }
    }

    /// "70 units: 12 failed, 58 still running; `status` 1 read as a failure"
    pub fn sentence(&self, data: &DataSummary) -> String {
        let size = if data.group_size > 1 {
            format!("{} of {}", counted(data.units as f64, "group"), data.group_size)
        } else {
            counted(data.units as f64, "unit")
        };
        let kinds = [(data.interval_censored, "within an interval"), (data.left_censored, "before the first look")];
        let kinds: Vec<String> = kinds
            .iter()
            .filter(|kind| kind.0 > 0)
            .map(|(count, how)| format!("{} {how}", grouped(*count as f64)))
            .collect();
        let mut parts = vec![format!(
            "{} failed{}",
            grouped(data.failures as f64),
            if kinds.is_empty() { String::new() } else { format!(" ({})", listed(&kinds)) }
        )];
        let others = [
            (data.right_censored, if self.data.removals.is_some() { "withdrawn" } else { "still running" }),
            (data.late_entries, "entered late"),
        ];
        parts.extend(
            others.iter().filter(|other| other.0 > 0).map(|(count, what)| format!("{} {what}", grouped(*count as f64))),
        );
        [format!("{size}: {}", parts.join(", "))]
            .iter()
            .chain(&self.reading.notes)
            .cloned()
            .collect::<Vec<_>>()
            .join("; ")
    }
}

impl Source for Setup {
    /// The stated plan, or the one that the data plainly follow, or else their own pattern of censoring.
    fn experiment(&self) -> Answer<&Experiment> {
        let implied = || {
            let plain = self.data.conditions.rows.is_empty() && self.sample.failures <= 1e7;
            let (plan, _) =
                plain.then(|| plan::observe(&plan::Keys::default(), &self.data.rows, None).ok()).flatten()?;
            Some(Ok(Experiment::Planned(vec![Arm { plan, condition: 0 }])))
        };
        let make = || {
            if self.arms.is_empty() {
                implied().unwrap_or_else(|| Experiment::field(&self.data))
            } else {
                Ok(Experiment::Planned(self.arms.clone()))
            }
        };
        self.experiment.get_or_init(make).as_ref().map_err(Clone::clone)
    }
}

/// The data with the withdrawals that the plan worked out.
fn with_outcomes(data: LifeData, arms: &[Arm], outcomes: &[Outcome]) -> Result<LifeData> {
    let failures = data.rows.iter().filter(|row| row.is_exact()).copied();
    let line = data.rows.last().map_or(0, |last| last.line);
    let withdrawn = arms
        .iter()
        .zip(outcomes)
        .flat_map(|(arm, outcome)| outcome.observations(arm.condition))
        .filter(Observation::is_running);
    let rows = failures.chain(withdrawn.map(|row| Observation { line, ..row })).collect();
    Ok(LifeData {
        group_size: data.group_size,
        place: data.place.clone(),
        ..from_rows(rows, &data.conditions, outcomes)?
    })
}

/// The rows of one or more tests as life data, with their removals where one list can tell the whole story.
pub fn from_rows(rows: Vec<Observation>, conditions: &Conditions, outcomes: &[Outcome]) -> Result<LifeData> {
    let removals = match outcomes {
        [outcome] if outcome.survivors == 0 && conditions.names.is_empty() => Some(outcome.removals.clone()),
        _ => None,
    };
    Ok(LifeData { removals, ..LifeData::new(rows, conditions.clone())? })
}
