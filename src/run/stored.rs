//! A stored fit, opened to be asked new questions.

use std::path::Path;

use base::error::{Error, Result};
use base::limits;
use mcmc::sampler::Draws;
use mcmc::sampler::draws::Tally;
use mcmc::sampler::kernel::Sampling;
use serde_json::Value;
use tables::Cell;

use super::resolved::DATA_FILE;
use base::json::FORMAT;
use crate::spec::document::{
    Document, {self},
};
use crate::{Analysis, Fit, Quantity};

/// Of the model and then its data. A tool that changes the model's line ends does not change it.
pub fn checksum<'a>(files: impl Iterator<Item = &'a [u8]>) -> String {
    let mut hasher = xxhash_rust::xxh3::Xxh3Default::new();
    for (index, bytes) in files.enumerate() {
        bytes.split(|byte| index == 0 && *byte == b'\r').for_each(|part| hasher.update(part));
    }
    format!("{:016x}", hasher.digest())
}

fn read(folder: &Path, name: &str) -> Result<Vec<u8>> {
    base::files::read_bytes(&folder.join(name), limits::FILE_BYTES)
        .map_err(|error| error.at(folder.join(name).display().to_string()))
}

fn read_json(folder: &Path, name: &str) -> Result<Value> {
    serde_json::from_slice(&read(folder, name)?).map_err(|cause| {
        Error::input(format!("the file is damaged: {cause}")).at(folder.join(name).display().to_string())
    })
}

/// The draws, with what the results record of how they were made.
fn read_draws(folder: &Path, results: &Value) -> Result<Sampling> {
    let (sampler, place) = (&results["sampler"], folder.join("draws.parquet").display().to_string());
    let table = tables::parquet::read(read(folder, "draws.parquet")?).map_err(|error| error.at(&place))?;
    let [chains, per_chain, divergences] =
        ["chains", "draws", "divergences"].map(|key| sampler[key].as_u64().unwrap_or(0) as usize);
    let number = |cell: Cell| if let Cell::Number(number) = cell { number } else { f64::NAN };
    let column = |column: &tables::Column| {
        (column.get(0).text().into_owned(), (1..table.rows()).map(|row| number(column.get(row))).collect::<Vec<f64>>())
    };
    let (names, columns): (Vec<String>, Vec<Vec<f64>>) = table.columns.iter().skip(2).map(column).unzip();
    let rows = results["diagnostics"].as_array().map_or(&[][..], Vec::as_slice);
    // A batch's effect, such as `lot[A]`, is diagnosed only if it was asked for.
    let is_effect =
        |name: &String| name.split_once('[').is_some_and(|(column, _)| names.contains(&format!("sd[{column}]")));
    let whole = Some(table.rows().saturating_sub(1)) == chains.checked_mul(per_chain)
        && table.rows() > 1
        && names.iter().take_while(|name| !is_effect(name)).zip(rows).all(|(name, row)| row["quantity"] == **name);
    let expected = results["priors"]
        .as_array()
        .into_iter()
        .flatten()
        .filter(|row| row["prior"].as_str().is_some_and(|prior| !prior.starts_with("fixed")))
        .filter_map(|row| row["parameter"].as_str());
    if !whole
        || expected.filter(|name| *name != "removal_probability").any(|name| names.iter().all(|known| known != name))
    {
        return Err(Error::input("these are not the draws of this run").at(place));
    }
    let accepted = rows.iter().enumerate().filter_map(|(column, row)| {
        Some((column, (row["acceptance"].as_f64()? * (chains * per_chain) as f64).round() as usize))
    });
    let tallies = vec![Tally { accepted: accepted.collect(), divergences, top_log_weight: None }];
    Ok(Sampling {
        draws: Draws { names, columns, chains, per_chain, tallies },
        algorithm: serde_json::from_value(sampler["method"].clone()).map_err(|_| {
            Error::input("the sampler is not a known one").at(folder.join("results.json").display().to_string())
        })?,
    })
}

/// The folder of an earlier fit. It needs nothing outside itself.
///
/// ```no_run
/// let run = lifetest::StoredRun::open("output/fluid")?;
/// let fit = run.set("report.estimators", vec!["linex(2)"]).summarize()?;
/// # Ok::<(), lifetest::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct StoredRun {
    pub(crate) analysis: Analysis,
    sampling: Option<Sampling>,
    notes: Vec<String>,
    refused: Option<String>,
    /// The keys of the stored run.
    stored: Document,
}

impl StoredRun {
    /// Reads a run folder of this or any earlier format.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        let refuse = |cause: String, help: &str| Err(Error::input(cause).help(help).at(folder.display().to_string()));
        if !folder.join("run.json").is_file() {
            return refuse(
                "this is not a run folder".into(),
                "give the folder that `lifetest fit` wrote, which holds run.json",
            );
        }
        let run = read_json(folder, "run.json")?;
        let results = read_json(folder, "results.json")?;
        if let Some(format) = [&run, &results]
            .map(|file| &file["format"])
            .into_iter()
            .find(|format| format.as_u64().is_none_or(|format| format > FORMAT))
        {
            return refuse(
                format!("the run has format {format}, and this version reads up to format {FORMAT}"),
                "upgrade lifetest",
            );
        }
        if run["command"] != "fit" {
            return refuse(
                format!("this is the run of a {}, not of a fit", crate::spec::label(&run["command"])),
                "only a fit has draws to summarize",
            );
        }
        let analysis = Analysis::from_file(folder.join("model.toml"))?;
        let in_file = analysis.document.get("data").is_some_and(|data| data.get("file").is_some());
        let files = ["model.toml"]
            .into_iter()
            .chain(in_file.then_some(DATA_FILE))
            .map(|name| read(folder, name))
            .collect::<Result<Vec<_>>>()?;
        if run["model_checksum"] != checksum(files.iter().map(Vec::as_slice)) {
            return refuse(
                "the model or its data have been edited since the run, so the draws are not theirs".into(),
                "run `lifetest fit` on its model.toml",
            );
        }
        let sampling = results.get("sampler").map(|_| read_draws(folder, &results)).transpose()?;
        Ok(Self {
            stored: analysis.document.clone(),
            analysis,
            sampling,
            notes: serde_json::from_value(run["reading"].clone()).unwrap_or_default(),
            refused: None,
        })
    }

    /// Replaces a key of `[report]`, as in `set("report.level", 0.9)`, or the title or `sampler.resamples`.
    pub fn set(self, key: &str, value: impl Into<Value>) -> Self {
        let folded = document::folded(key);
        let allowed = ["report.", "derived"].iter().any(|section| folded.starts_with(section))
            || ["title", "sampler.resamples"].contains(&folded.as_str());
        Self {
            analysis: self.analysis.set(key, value),
            refused: self.refused.or((!allowed).then(|| key.into())),
            ..self
        }
    }

    /// Adds the Bayes estimator under a loss, which may be your own.
    pub fn loss(self, loss: impl mcmc::summary::Loss) -> Self {
        Self { analysis: self.analysis.loss(loss), ..self }
    }

    /// Answers the report's questions from the stored draws, or by integration, with no new sampling.
    pub fn summarize(self) -> Result<Fit> {
        if let Some(key) = self.refused {
            return Err(Error::input("changing this needs new draws")
                .help("run `lifetest fit` on the run's model.toml")
                .key(key));
        }
        let mut fit = Fit::new(&self.with_new_quantities(), Some(self.sampling))?;
        fit.dataset.reading.notes = self.notes;
        // The stored rows are sorted, so their numbers are not those of the user's file.
        fit.results.forecast.iter_mut().flat_map(|forecast| &mut forecast.risks).for_each(|risk| risk.row = None);
        Ok(fit)
    }

    /// A derived quantity that is added is reported, unless the quantities are listed anew.
    fn with_new_quantities(&self) -> Analysis {
        let listed = |document: &Document| document.get("report").and_then(|report| report.get("quantities")).cloned();
        let is_new = |name: &&String| self.stored.get("derived").and_then(|stored| stored.get(name)).is_none();
        let added = self
            .analysis
            .document
            .get("derived")
            .and_then(Value::as_object)
            .into_iter()
            .flat_map(|derived| derived.keys())
            .filter(is_new);
        let added = added.filter(|_| listed(&self.stored) == listed(&self.analysis.document));
        added.fold(self.analysis.clone(), |analysis, name| analysis.quantity(&Quantity::parameter(name)))
    }
}
