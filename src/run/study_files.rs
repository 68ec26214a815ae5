//! The files of a study's folder.

use std::path::Path;

use base::error::{Error, Result};
use mcmc::own::UserModel;
use mcmc::study::SAMPLE_FIGURES;
use render::typeset;
use serde_json::{Value, json};
use tables::csv_field::csv_field;
use tables::parquet::{
    Values, {self},
};

use super::files::{finish, picture_files, text_file};
use crate::own::{ModelAnalysis, Scenario};
use crate::report::general::study_page;
use crate::run::folder::{
    File, {self},
};
use crate::spec::document;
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
    let scenarios = &study.finished.scenarios;
    let bytes = parquet::write(scenarios.len(), |index, write| {
        let (scenario, count) = (&scenarios[index], scenarios[index].layout.replications as usize);
        let column = |place: Option<usize>| place.map_or(vec![f64::NAN; count], |place| scenario.column(place));
        let label = |label| Values::Labels(vec![0; count], std::slice::from_ref(label));
        let [durations, failures] = SAMPLE_FIGURES.map(|place| scenario.column(place));
        for slot in &scenario.layout.slots {
            let at = slot.value;
            let places = if slot.is_interval { [None, Some(at), Some(at + 1)] } else { [Some(at), None, None] };
            let (truth, [value, lower, upper]) = (scenario.column(slot.truth), places.map(column));
            write(vec![
                ("scenario", label(&scenario.layout.name)),
                ("replication", Values::Integers((1..=count as i64).collect())),
                ("quantity", label(&slot.quantity)),
                ("method", label(&slot.method)),
                ("truth", Values::Floats(&truth)),
                ("value", Values::Floats(&value)),
                ("lower", Values::Floats(&lower)),
                ("upper", Values::Floats(&upper)),
                ("duration", Values::Floats(&durations)),
                ("failures", Values::Floats(&failures)),
            ]);
        }
    })?;
    Ok(("replications.parquet".into(), bytes))
}

impl Study {
    fn typeset(&self, with_errors: bool, typeset: fn(&str, &render::page::Table) -> String) -> String {
        let tables = study_page::tables(self, with_errors);
        tables.iter().map(|(caption, table)| typeset(caption, table)).collect::<Vec<_>>().join("\n")
    }

    /// Writes the run folder: the rows as JSON, CSV, Markdown and LaTeX, every replication, plots and the report.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let (plots, origin) = (self.plots(), &self.origin);
        let (pictures, values) =
            rayon::join(|| picture_files(&plots, origin.pdf, || self.html_with(&plots)), || replications(self));
        let latex = format!("% These tables need \\usepackage{{booktabs}}.\n\n{}", self.typeset(false, typeset::latex));
        let mut files =
            Vec::from_iter(origin.model_file.as_ref().map(|keys| text_file("model.toml", document::write(keys))));
        files.extend([
            text_file("results.json", self.to_json()),
            text_file("results.csv", csv(self)),
            text_file("results.md", self.typeset(true, typeset::markdown)),
            text_file("results.tex", latex),
            text_file("tables.tex", self.to_latex()),
        ]);
        files.extend(pictures?);
        files.extend(Some(values?).filter(|(_, bytes)| !bytes.is_empty()));
        finish(folder.as_ref(), files, "study", origin.started, json!({"resumed": self.finished.resumed}))
    }

    /// Saves it to the folder that holds its checkpoint, which is then no longer needed.
    fn saved_over_checkpoint(self, folder: &Path) -> Result<Self> {
        self.save(folder)?;
        let checkpoint = self.finished.header.path_in(folder);
        std::fs::remove_file(&checkpoint).map_err(Error::unwritable(&checkpoint))?;
        Ok(self)
    }
}

impl Analysis {
    /// Runs a study with a checkpoint in `folder`, resuming from one that is there, and then saves the study to it.
    pub fn study_in(&self, folder: impl AsRef<Path>) -> Result<Study> {
        let folder = folder.as_ref();
        folder::check(folder)?;
        Study::of_model_file(self, Some(folder)).map_err(|error| self.locate(error))?.saved_over_checkpoint(folder)
    }
}

impl ModelAnalysis {
    /// Runs a [`study`](Self::study) with a checkpoint in `folder`, and then saves the study to it.
    ///
    /// It resumes from a checkpoint that is there if the settings, and the results of each scenario's first sample,
    /// are the same.
    pub fn study_in<M: UserModel>(&self, scenarios: &[Scenario<M>], folder: impl AsRef<Path>) -> Result<Study> {
        let folder = folder.as_ref();
        folder::check(folder)?;
        self.run_study(scenarios, Some(folder))?.saved_over_checkpoint(folder)
    }
}
