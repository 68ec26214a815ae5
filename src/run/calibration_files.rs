//! A calibration's folder.

use std::path::Path;

use base::error::Result;
use serde_json::json;

use super::{finish, plot_files, resolved, text_file};
use crate::Calibration;
use crate::spec::document;

impl Calibration {
    /// Writes the run folder, as the command does. If a posterior was refused, `refused.csv` holds its sample.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let first = &self.setups[0];
        let asked = first.spec.own_losses.left_out_of(&self.analysis.document);
        let mut files = match &first.design.dataset {
            Some(dataset) => resolved::with_data(asked, dataset)?,
            None => vec![text_file("model.toml", document::write(&asked))],
        };
        files.extend(plot_files(&self.plots(), &first.spec)?);
        files.extend([text_file("results.json", self.to_json()), text_file("report.html", self.to_html())]);
        files.extend(self.refused_sample.clone().map(|csv| text_file("refused.csv", csv)));
        finish(folder.as_ref(), files, "calibrate", self.started, json!({}))
    }
}
