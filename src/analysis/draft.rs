//! The results of a fit as they grow.

use super::dataset::Dataset;
use super::plot_data::PlotData;
use super::question::Question;
use super::results::{ModelSummary, Results, Warning};
use super::warnings;
use crate::analysis::concern::Concern;
use crate::error::{Answer, Missing};
use crate::model::observed::Observed;
use crate::sampler::Chains;
use crate::spec::document::FORMAT;
use crate::summary::finding::Finding;
use crate::summary::{Estimate, Interval};

pub struct Draft<'a> {
    pub question: &'a Question,
    pub observed: Observed<'a>,
    pub chains: Chains,
    /// One for each cell of the question.
    pub findings: Vec<Answer<Finding>>,
    pub results: Results,
    pub plot_data: PlotData,
}

impl<'a> Draft<'a> {
    pub fn new(question: &'a Question, dataset: &'a Dataset, chains: Chains) -> Self {
        let about = question.model.family.about();
        let ignored = dataset.reading.warnings.iter().map(|message| Warning::new(Concern::IgnoredColumn, message));
        let parameters = question.model.names().map(Into::into).collect();
        let results = Results {
            format: FORMAT,
            data: dataset.summary(),
            model: ModelSummary {
                family: about.name.to_string(),
                survival: about.survival.clone(),
                parameters,
                description: (!question.model.is_simple()).then(|| question.model.lifetime.describe()),
            },
            priors: Vec::new(),
            sampler: None,
            estimates: Vec::new(),
            intervals: Vec::new(),
            regions: Vec::new(),
            weights: Vec::new(),
            diagnostics: Vec::new(),
            warnings: ignored
                .chain(warnings::about_model(&question.model, &dataset.sample))
                .chain(warnings::about_methods(question))
                .collect(),
            log_likelihood: None,
            covariance: None,
            goodness_of_fit: None,
            level_test: None,
        };
        Self {
            question,
            observed: dataset.observed(),
            chains,
            findings: question.unanswered(),
            results,
            plot_data: PlotData::default(),
        }
    }

    pub fn warn(&mut self, concern: Concern, missing: &Missing) {
        self.results.warnings.push(Warning::new(concern, format!("{}; {}", missing.reason, missing.suggestion)));
    }

    pub fn finish(mut self) -> (Results, PlotData) {
        let question = self.question;
        for ((quantity, procedure), answer) in question.cells.iter().zip(&self.findings) {
            let (quantity, procedure) = (&question.quantities[*quantity].label, &question.procedures[*procedure]);
            if procedure.is_interval() {
                self.results.intervals.push(Interval::new(quantity, &procedure.label, question.level, answer));
            } else {
                self.results.estimates.push(Estimate::new(quantity, &procedure.label, answer));
            }
        }
        let late = warnings::about_results(question, &self.results);
        self.results.warnings.extend(late);
        (self.results, self.plot_data)
    }
}
