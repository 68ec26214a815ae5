//! The results of a fit as they grow.

use base::error::{Answer, Missing, Result};
use base::warning::{Concern, Warning};
use life::model::default_priors::default_prior;
use life::model::observed::Observed;
use life::prior::PriorForm;
use mcmc::sampler::{Chains, Draws};
use mcmc::summary::finding::Finding;
use mcmc::summary::{Estimate, Interval};

use super::dataset::Dataset;
use super::plot_data::PlotData;
use super::question::Question;
use super::results::{ModelSummary, Results};
use super::warnings;
use crate::analysis::glance::Headline;
use crate::spec::Spec;
use crate::spec::document::FORMAT;
use crate::spec::procedure::Procedure;

pub struct Draft<'a> {
    pub spec: &'a Spec,
    pub dataset: &'a Dataset,
    pub headline: Option<Headline>,
    pub question: &'a Question,
    pub observed: Observed<'a>,
    pub chains: Chains,
    /// One for each cell of the question.
    pub findings: Vec<Answer<Finding>>,
    pub results: Results,
    pub plot_data: PlotData,
}

impl<'a> Draft<'a> {
    pub fn new(spec: &'a Spec, question: &'a Question, dataset: &'a Dataset, chains: Chains) -> Self {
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
            shape_test: None,
            bound: question.bound,
            glance: None,
            forecast: None,
        };
        Self {
            spec,
            dataset,
            headline: None,
            question,
            observed: dataset.observed(),
            chains,
            findings: question.unanswered(),
            results,
            plot_data: PlotData::default(),
        }
    }

    /// Whether the report leads with the posterior: where the user has stated a prior, or there is nothing else.
    pub fn leads_with_posterior(&self) -> bool {
        let question = self.question;
        // A stored run states its default priors.
        let is_own = |(index, stated): (usize, &Option<PriorForm>)| {
            stated.as_ref().is_some_and(|prior| {
                prior.fixed().is_none() && *prior != default_prior(&question.model, self.observed.sample, index)
            })
        };
        let has_no_other = self.plot_data.estimate.is_none() || question.classical_cells().next().is_none();
        question.procedures.iter().any(Procedure::is_bayesian)
            && (has_no_other || question.stated.iter().enumerate().any(is_own))
    }

    /// Adds life at a glance and the forecast.
    pub fn add_outlook(&mut self, draws: Option<&Draws>) -> Result<()> {
        self.plot_data.keep(self.question, draws);
        if let Some((headline, theta)) = self.headline.take().zip(self.plot_data.central()) {
            self.results.glance = Some(headline.finish(self.observed, self.results.data.units as f64, &theta));
        }
        self.add_forecast()
    }

    pub fn warn(&mut self, concern: Concern, missing: &Missing) {
        self.results.warnings.push(Warning::new(concern, format!("{}; {}", missing.reason, missing.suggestion)));
    }

    pub fn finish(mut self) -> (Results, PlotData) {
        let question = self.question;
        question.open_ends(&mut self.findings);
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
