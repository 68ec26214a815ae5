//! A design's folder, with the files that simulate and analyse the chosen test.

use std::path::Path;

use base::error::Result;
use serde_json::{Value, json};

use super::files::{finish, plot_files, text_file};
use crate::design::Design;
use crate::spec::document::{
    Document, {self},
};

impl Design {
    fn chosen_without(&self, keys: &[&str]) -> Document {
        let mut document = self.chosen.spec.own_losses.left_out_of(&self.chosen.spec.document);
        keys.iter().for_each(|key| drop(document::set(&mut document, key, Value::Null)));
        document
    }

    /// A study draws each parameter apart, so a stored posterior gives way to its means.
    fn study_file(&self) -> Document {
        let (setup, mut document) = (&self.chosen, self.chosen_without(&["design", "truth.run"]));
        for &index in setup.unknowns.iter().filter(|_| setup.spec.truth.run.is_some()) {
            let mean = setup.average(|guess| setup.guesses[guess].theta[index]);
            document::set(&mut document, &format!("truth.{}", setup.model().parameters[index].name), mean.into());
        }
        if setup.spec.sampler.stated.replications.is_none() {
            document::set(&mut document, "study.replications", mcmc::study::DEFAULT_REPLICATIONS.into());
        }
        document
    }

    fn fit_file(&self) -> Document {
        let mut document = self.chosen_without(&["design", "truth", "study", "plan.conditions", "model.causes"]);
        let cause = (!self.chosen.model().causes().is_empty()).then_some("cause");
        document.insert("data".into(), json!({"file": "data.csv", "cause": cause}));
        document
    }

    /// Writes the run folder, as the command does.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let mut asked = self.chosen.spec.own_losses.left_out_of(&self.asked);
        if let Some(run) = &self.chosen.run {
            document::set(
                &mut asked,
                "truth.run",
                std::path::absolute(run).unwrap_or(run.clone()).to_string_lossy().into(),
            );
        }
        let mut files = plot_files(&self.plots(), self.chosen.spec.report.pdf)?;
        files.extend([
            text_file("model.toml", document::write(&asked)),
            text_file(
                "study.toml",
                format!(
                    "# The chosen test, for `lifetest study`. It needs a `[truth]`.\n{}",
                    document::write(&self.study_file())
                ),
            ),
            text_file(
                "fit.toml",
                format!(
                    "# The chosen test, for `lifetest fit` once its data are in data.csv.\n{}",
                    document::write(&self.fit_file())
                ),
            ),
            text_file("results.json", self.to_json()),
            text_file("report.html", self.to_html()),
        ]);
        finish(folder.as_ref(), files, "design", self.started, json!({}))
    }
}
