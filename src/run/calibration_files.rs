//! A calibration's folder.

use std::path::Path;

use base::error::Result;
use serde_json::json;

use super::files::{finish, plot_files, text_file};
use super::resolved;
use crate::Calibration;
use crate::spec::document;

impl Calibration {
    /// Writes the run folder, as the command does. If a posterior was refused, `refused.csv` holds its sample.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let mut files = match (&self.origin.model_file, &self.dataset) {
            (Some(keys), Some(dataset)) => resolved::with_data(keys.clone(), dataset)?,
            (Some(keys), None) => vec![text_file("model.toml", document::write(keys))],
            (None, _) => Vec::new(),
        };
        files.extend(plot_files(&self.plots(), self.origin.pdf)?);
        files.extend([text_file("results.json", self.to_json()), text_file("report.html", self.to_html())]);
        files.extend(self.refused_sample.clone().map(|csv| text_file("refused.csv", csv)));
        finish(folder.as_ref(), files, "calibrate", self.origin.started, json!({}))
    }
}
