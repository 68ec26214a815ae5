//! The likelihood-ratio test of whether the levels of `by` differ.

use numeric::special::ln_gamma_tails;

use super::classical_answers;
use super::dataset::Dataset;
use super::draft::Draft;
use super::question::Question;
use super::results::LevelTest;
use crate::spec::{Spec, document};

impl LevelTest {
    /// `gain` is what so many more parameters add to the log-likelihood.
    pub(super) fn new(column: String, gain: f64, degrees_of_freedom: usize) -> Self {
        let statistic = (2.0 * gain).max(0.0);
        let p_value = ln_gamma_tails(0.5 * degrees_of_freedom as f64, 0.5 * statistic).1.exp();
        Self { column, statistic, degrees_of_freedom, p_value }
    }
}

impl Draft<'_> {
    /// There is none unless one life for all levels is a special case of the model, and both have a maximum.
    fn level_test(&self, spec: &Spec, dataset: &Dataset) -> Option<LevelTest> {
        let (model, apart) = (&self.question.model, self.results.log_likelihood?);
        let column = model.covariates.terms.by.as_ref().map(|_| model.covariates.terms.by_name())?;
        let mut pooled = spec.clone();
        pooled.structure.pools_levels = true;
        if model.causes().is_empty() && spec.structure.forms.iter().all(|(_, form)| form.name() == model.form.name()) {
            pooled.structure.forms.clear();
        }
        pooled.priors.retain(|(_, prior)| prior.fixed().is_some());
        ["report.quantities", "report.at", "derived"]
            .iter()
            .for_each(|key| drop(document::set(&mut pooled.document, key, serde_json::Value::Null)));
        let question =
            Question::new(&pooled, model.form.clone(), &dataset.data.conditions, Some(self.observed)).ok()?;
        let together = classical_answers::with_fit(&question, self.observed, &self.chains, false, |fit| {
            fit.mle().map(|mle| mle.value)
        })
        .ok()?;
        let degrees_of_freedom =
            self.question.parameters().count().checked_sub(question.parameters().count()).filter(|count| *count > 0)?;
        Some(LevelTest::new(column, apart - together, degrees_of_freedom))
    }

    pub fn test_levels(&mut self, spec: &Spec, dataset: &Dataset) {
        self.results.level_test = self.level_test(spec, dataset);
    }
}
