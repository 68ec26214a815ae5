//! The files of a study's folder.

use std::path::Path;

use base::error::{Error, Result};
use render::typeset;
use serde_json::{Value, json};
use tables::csv_field::csv_field;
use tables::parquet::{
    Values, {self},
};

use super::{finish, plot_files, text_file};
use crate::report::study_page;
use crate::run::folder::{
    File, {self},
};
use crate::spec::document;
use crate::study::scenario::{DURATION, FAILURES, FIRST_TRUTH};
use crate::{Analysis, Study};

const COLUMNS: [&str; 25] = [
    "scenario",
    "quantity",
    "method",
    "mean",
    "mean_mcse",
    "bias",
    "bias_mcse",
    "mse",
    "mse_mcse",
    "risk",
    "risk_mcse",
    "median_absolute_error",
    "median_absolute_error_mcse",
    "coverage",
    "coverage_mcse",
    "length",
    "length_mcse",
    "median_length",
    "median_length_mcse",
    "unbounded",
    "missing",
    "reason",
    "note",
    "trimmed",
    "undecided",
];

fn csv(study: &Study) -> String {
    let cell = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) if text != "-inf" => csv_field(text),
        other => crate::spec::label(other),
    };
    let line = |row| {
        let row = serde_json::to_value(row).unwrap_or_default();
        COLUMNS.map(|column| cell(&row[column])).join(",") + "\n"
    };
    COLUMNS.join(",") + "\n" + &study.rows().iter().map(line).collect::<String>()
}

/// A row for each replication, quantity and method, and a row group for each such method. What is missing is null.
fn replications(study: &Study) -> Result<File> {
    let scenarios = &study.schedule.scenarios;
    let bytes = parquet::write(scenarios.len(), |index, write| {
        let (scenario, records) = (&scenarios[index], study.schedule.records(index, &study.batches));
        let column =
            |at: Option<usize>| records.iter().map(|record| at.map_or(f64::NAN, |at| record[at])).collect::<Vec<f64>>();
        let (durations, failures) = (column(Some(DURATION)), column(Some(FAILURES)));
        for (&(quantity, procedure), &at) in scenario.question.request.cells.iter().zip(&scenario.offsets) {
            let (procedure, label) = (&scenario.question.request.procedures[procedure], |label| {
                Values::Labels(vec![0; records.len()], std::slice::from_ref(label))
            });
            let places = if procedure.is_interval() { [None, Some(at), Some(at + 1)] } else { [Some(at), None, None] };
            let (truth, [value, lower, upper]) = (column(Some(FIRST_TRUTH + quantity)), places.map(column));
            let labels = [
                ("scenario", label(&scenario.name)),
                ("replication", Values::Integers((1..=records.len() as i64).collect())),
            ];
            let names = [
                ("quantity", label(&scenario.question.request.quantities[quantity].label)),
                ("method", label(&procedure.label)),
            ];
            let numbers = [
                ("truth", &truth),
                ("value", &value),
                ("lower", &lower),
                ("upper", &upper),
                ("duration", &durations),
                ("failures", &failures),
            ];
            write(
                labels
                    .into_iter()
                    .chain(names)
                    .chain(numbers.map(|(name, values)| (name, Values::Floats(values))))
                    .collect(),
            );
        }
    })?;
    Ok(("replications.parquet".into(), bytes))
}

impl Study {
    /// Writes the run folder: the rows as JSON, CSV, Markdown and LaTeX, every replication, plots and the report.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let plots = self.plots();
        let (pictures, values) =
            rayon::join(|| plot_files(&plots, &self.schedule.scenarios[0].spec), || replications(self));
        let set = |with_errors: bool, typeset: fn(&str, &_) -> String| {
            study_page::tables(self, with_errors)
                .iter()
                .map(|(caption, table)| typeset(caption, table))
                .collect::<Vec<_>>()
                .join("\n")
        };
        let mut files = vec![
            text_file(
                "model.toml",
                document::write(&self.schedule.scenarios[0].spec.own_losses.left_out_of(&self.header.study)),
            ),
            text_file("results.json", self.to_json()),
            text_file("results.csv", csv(self)),
            text_file("results.md", set(true, typeset::markdown)),
            text_file(
                "results.tex",
                format!("% These tables need \\usepackage{{booktabs}}.\n\n{}", set(false, typeset::latex)),
            ),
            text_file("tables.tex", self.to_latex()),
            text_file("report.html", self.html_with(&plots)),
        ];
        files.extend(pictures?.into_iter().chain(Some(values?).filter(|file| !file.1.is_empty())));
        finish(folder.as_ref(), files, "study", self.started, json!({"resumed": self.resumed}))
    }
}

impl Analysis {
    /// Runs a study with a checkpoint in `folder`, resuming from one that is there, and then saves the study to it.
    pub fn study_in(&self, folder: impl AsRef<Path>) -> Result<Study> {
        let folder = folder.as_ref();
        folder::check(folder)?;
        let study = Study::new(self, Some(folder)).map_err(|error| self.locate(error))?;
        study.save(folder)?;
        let checkpoint = study.header.path_in(folder);
        std::fs::remove_file(&checkpoint).map_err(Error::unwritable(&checkpoint))?;
        Ok(study)
    }
}
