//! `profile`: the values whose likelihood, maximised over everything else, is within the chi-squared cut-off.

use base::error::Answer;
use life::model::Estimand;
use mcmc::summary::finding::Finding;

use super::interface::{ClassicalMethod, Principle};
use crate::classical::fit::ClassicalFit;
use crate::classical::profile;

pub struct Profile;

impl ClassicalMethod for Profile {
    fn principle(&self) -> Principle {
        Principle::ProfileLikelihood
    }

    fn meaning(&self) -> &'static str {
        "confidence, profile likelihood"
    }

    fn find(&self, fit: &ClassicalFit, quantity: &Estimand, _: usize) -> Answer<Finding> {
        if quantity.is_removal_probability() {
            return fit
                .removal_trials()
                .map(|(withdrawn, kept)| profile::binomial_interval(withdrawn, kept, fit.request.level));
        }
        let mle = fit.mle()?;
        let has_one_end = quantity.parameter().is_some_and(|index| mle.rests_on_data(fit.likelihood.model, index));
        profile::interval(
            fit.likelihood,
            mle,
            quantity,
            if has_one_end { fit.request.stated_level } else { fit.request.level },
        )
    }
}
