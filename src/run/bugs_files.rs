//! The folder of a fit of a BUGS model. It holds the model and its data, so that any node can be asked about later.

use std::path::Path;

use base::error::Result;
use graph::data::json;
use serde_json::Value;

use super::files::{checksum, text_file};
use super::folder::File;
use super::reading::FitFolder;
use super::stored_draws::stored_sampling;
use crate::analysis::Analysis;
use crate::bugs::Stored;
use crate::own::{BugsRun, ModelFit, Variables};
use crate::spec::document::{self, Document};

const MODEL_FILE: &str = "model.bug";
const DATA_FILE: &str = "data.json";

/// The model's text and its data, and then the model file that names them.
pub fn source_files(run: &BugsRun, keys: Option<&Document>) -> [File; 3] {
    let mut keys = keys.cloned().unwrap_or_default();
    document::set(&mut keys, "model.bugs", MODEL_FILE.into());
    document::set(&mut keys, "data.file", DATA_FILE.into());
    let model_file = text_file("model.toml", document::write(&keys));
    [text_file(MODEL_FILE, run.text.clone()), text_file(DATA_FILE, json::write(&run.data)), model_file]
}

/// A tool that changes the line ends of either file does not change it.
pub fn source_checksum(text: &[u8], data: &[u8]) -> String {
    checksum([text].into_iter()) + &checksum([data].into_iter())
}

/// `asked` holds the new questions.
pub fn summarize(asked: &Analysis, path: &Path, folder: &FitFolder) -> Result<ModelFit> {
    if folder.run["model_checksum"] != source_checksum(&folder.read(MODEL_FILE)?, &folder.read(DATA_FILE)?) {
        let help = "run `lifetest fit` on its model.toml, or add a node with `--derived`";
        return Err(folder.refusal("the model or the data have changed since the draws were made", help));
    }
    let variables: Variables = folder.section("model")?;
    let stored = Stored {
        draws: stored_sampling(folder, &variables)?.draws,
        parameters: variables.parameter_count(),
        updates: folder.section::<Option<_>>("updates")?.unwrap_or_default(),
        checks: folder.section("checks")?,
        criteria: folder.section("criteria")?,
    };
    let mut analysis = Analysis::from_file(path.join("model.toml"))?.progress(&asked.progress);
    let mut questions = asked.document.clone();
    questions.shift_remove("sampler");
    document::merge(&mut analysis.document, questions);
    document::set(&mut analysis.document, "sampler.seed", Value::clone(&folder.results["sampler"]["seed"]));
    analysis.own_losses = asked.own_losses.clone();
    analysis.fit_bugs_from(Some(stored))
}
