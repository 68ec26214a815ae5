//! Where a run came from, as its pages and its folder need to know.

use std::time::Instant;

use crate::spec::document::Document;

pub struct Origin {
    pub title: Option<String>,
    /// The model file that repeats the run. A model that is written in Rust has none.
    pub model_file: Option<Document>,
    /// What one simulated data set is called.
    pub sample_noun: &'static str,
    /// Whether the plots are also written as PDF.
    pub pdf: bool,
    pub started: Instant,
}

impl Origin {
    pub fn of_model_file(model_file: Document, pdf: bool, started: Instant) -> Self {
        let sample_noun = if crate::spec::bugs_spec::is_bugs(&model_file) { "sample" } else { "test" };
        Self { title: crate::spec::title(&model_file), model_file: Some(model_file), sample_noun, pdf, started }
    }

    pub fn of_own_model(spec: &crate::spec::OwnSpec, started: Instant) -> Self {
        Self { title: spec.title.clone(), model_file: None, sample_noun: "sample", pdf: spec.report.pdf, started }
    }
}
