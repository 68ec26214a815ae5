//! The priors of a fit, and the weights of its discrete values, as rows of the results.

use life::family::Role;
use life::model::default_priors::{default_prior, with_defaults};
use life::model::discrete_case::DiscreteCase;
use life::prior::{Estimated, PriorForm};
use life_fit::bayes::Posterior;
use mcmc::sampler::Draws;

use super::draft::Draft;
use super::results::{PriorRow, WeightRow};

impl Draft<'_> {
    pub fn describe_priors(&mut self, posterior: Option<&Posterior>) {
        let (question, sample) = (self.question, self.observed.sample);
        let bayesian = question.procedures.iter().any(|procedure| procedure.is_bayesian());
        for (index, prior) in
            with_defaults(&question.model, sample, &question.stated).iter().enumerate().filter(|(index, prior)| {
                (bayesian || prior.fixed().is_some()) && question.model.parameters[*index].role != Role::Effect
            })
        {
            let settled = posterior.filter(|posterior| match prior {
                PriorForm::Estimated(_, how) => *how == Estimated::Empirical,
                other => matches!(other, PriorForm::Beliefs(_)) && posterior.cases.len() == 1,
            });
            let settled = settled.map(|posterior| &posterior.cases[0].priors[index]);
            self.results.priors.push(PriorRow {
                parameter: question.model.parameters[index].name.clone(),
                prior: prior.to_string(),
                default: *prior == default_prior(&question.model, sample, index),
                resolved: settled.map(PriorForm::to_string),
                shown: settled.map_or(format!("{prior:#}"), |settled| format!("{prior:#}, which is {settled:#}")),
            });
        }
        if let Some(prior) = question.removal_prior.filter(|_| bayesian).map(PriorForm::Density) {
            let (shown, default) = (format!("{prior:#}"), prior.to_string() == "beta(1, 1)");
            self.results.priors.push(PriorRow {
                parameter: "removal_probability".into(),
                prior: prior.to_string(),
                default,
                resolved: None,
                shown,
            });
        }
    }

    /// The table of prior and posterior weights of the discrete values.
    pub fn weigh(&mut self, posterior: &Posterior, draws: Option<&Draws>) {
        let question = self.question;
        let named = |wanted: fn(&PriorForm) -> bool| {
            question
                .model
                .names()
                .enumerate()
                .filter(move |(index, _)| question.stated[*index].as_ref().is_some_and(wanted))
        };
        let (discrete, varying) = (
            named(|prior| matches!(prior, PriorForm::Discrete { .. })),
            named(|prior| matches!(prior, PriorForm::ByValue(_) | PriorForm::Beliefs(_))),
        );
        let mut probabilities = vec![0.0; posterior.cases.len()];
        match (&posterior.exact, draws) {
            _ if posterior.cases.len() == 1 => return,
            (Some(exact), _) => {
                exact.probabilities().into_iter().for_each(|(number, probability)| probabilities[number] = probability)
            }
            (None, Some(draws)) => posterior.visit(draws, 1, |theta| {
                let holds =
                    |case: &DiscreteCase| discrete.clone().all(|(index, _)| case.space.template[index] == theta[index]);
                posterior
                    .cases
                    .iter()
                    .position(holds)
                    .into_iter()
                    .for_each(|number| probabilities[number] += 1.0 / draws.len() as f64);
            }),
            (None, None) => return,
        }
        let row = |(case, probability): (&DiscreteCase, f64)| WeightRow {
            values: discrete.clone().map(|(index, name)| (name.into(), case.space.template[index])).collect(),
            priors: varying.clone().map(|(index, name)| (name.into(), case.priors[index].to_string())).collect(),
            prior: case.weight,
            posterior: probability,
        };
        self.results.weights = posterior.cases.iter().zip(probabilities).map(row).collect();
    }
}
