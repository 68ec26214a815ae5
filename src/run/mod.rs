//! Run folders: what a fit, a comparison and a study write, and reading a stored fit back.

mod calibration_files;
mod design_files;
pub mod folder;
mod resolved;
mod stored;
mod study_files;

use std::path::Path;
use std::time::Instant;

use base::error::Result;
use base::json::json;
use base::text::{exact, significant};
use rayon::prelude::*;
use serde_json::{Value, json};
pub use stored::StoredRun;

use crate::run::folder::File;
use crate::sampler::Draws;
use crate::spec::Spec;
use base::json::FORMAT;
use crate::{Comparison, Fit, Plot};

fn text_file(name: &str, text: String) -> File {
    (name.into(), text.into_bytes())
}

fn plot_files(plots: &[Plot], spec: &Spec) -> Result<Vec<File>> {
    let formats = |plot: &Plot| {
        let named = |extension: &str, bytes: Vec<u8>| (format!("plots/{}.{extension}", plot.name()), bytes);
        let mut files = vec![named("svg", plot.to_svg().into_bytes()), named("png", plot.to_png()?)];
        if spec.flag("report.pdf") {
            files.push(named("pdf", plot.to_pdf()?));
        }
        Ok(files)
    };
    Ok(plots.par_iter().with_max_len(1).map(formats).collect::<Result<Vec<_>>>()?.concat())
}

/// Adds `run.json`, which alone differs between equal runs, and writes the folder.
fn finish(path: &Path, mut files: Vec<File>, command: &str, started: Instant, mut details: Value) -> Result<()> {
    details["timing"]["total_seconds"] = started.elapsed().as_secs_f64().into();
    let mut run = json!({"format": FORMAT, "version": env!("CARGO_PKG_VERSION"), "command": command, "threads": rayon::current_num_threads()});
    details.as_object().into_iter().flatten().for_each(|(key, value)| run[key] = value.clone());
    files.push(text_file("run.json", json(&run)));
    folder::write(path, &files)
}

fn draws_file(draws: &Draws) -> Result<File> {
    Ok(("draws.parquet".into(), draws.to_parquet()?))
}

impl Fit {
    /// The running units, by their chance of failing within the forecast.
    fn risks(&self) -> String {
        let mut highest = self.results.forecast.iter().flat_map(|forecast| &forecast.risks);
        let knows_rows = highest.any(|risk| risk.row.is_some());
        let line = |&(index, chance): &(usize, f64)| {
            let row = self.dataset.data.rows.at(index);
            let number = if knows_rows { row.line.to_string() } else { String::new() };
            format!("{number},{},{},{}\n", exact(row.lower), row.count, significant(chance, 4))
        };
        "row,age,units,chance\n".to_owned() + &self.plot_data.risks.iter().map(line).collect::<String>()
    }
    /// Writes the run folder: results, the resolved model, draws, plots and the report.
    ///
    /// An earlier run there is replaced only once the new one is whole. Any other file is left alone.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let pictures = || {
            let plots = self.plots();
            let (files, html) = rayon::join(|| plot_files(&plots, &self.spec), || self.html_with(&plots));
            files.map(|files| [files, vec![text_file("report.html", html)]].concat())
        };
        let (pictures, (files, draws)) =
            rayon::join(pictures, || (resolved::of_fit(self), self.draws().map(draws_file).transpose()));
        let mut files = files?;
        files.extend(self.results.forecast.as_ref().map(|_| text_file("risks.csv", self.risks())));
        let timing = json!({"reading_seconds": self.dataset.reading_seconds, "sorting_seconds": self.dataset.sorting_seconds, "sampling_seconds": self.sampling_seconds, "mle_seconds": self.mle_seconds});
        let details = json!({"reading": self.dataset.reading.notes, "model_checksum": stored::checksum(files.iter().filter(|file| file.0 != "risks.csv").map(|file| &file.1[..])), "timing": timing});
        files.extend(
            pictures?
                .into_iter()
                .chain(draws?)
                .chain([text_file("results.json", self.results.to_json()), text_file("tables.tex", self.to_latex())]),
        );
        finish(folder.as_ref(), files, "fit", self.started, details)
    }
}

impl Comparison {
    /// Writes the run folder: the ranking, the resolved model, plots and the report.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let plots = self.plots();
        let mut files = resolved::with_data(self.spec.own_losses.left_out_of(&self.spec.document), &self.dataset)?;
        files.extend(plot_files(&plots, &self.spec)?.into_iter().chain([
            text_file("report.html", self.html_with(&plots)),
            text_file("results.json", self.to_json()),
            text_file("tables.tex", self.to_latex()),
        ]));
        finish(
            folder.as_ref(),
            files,
            "compare",
            self.started,
            json!({"reading": self.dataset.reading.notes, "timing": {"reading_seconds": self.dataset.reading_seconds}}),
        )
    }
}
