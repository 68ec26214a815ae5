//! A spec resolved against a model: the life test with its priors, and which method is applied to which quantity.

use base::error::{Error, Result};
use base::limits;
use life::data::Conditions;
use life::model::future::Fleet;
use life::model::observed::Observed;
use life::model::structure::Form;
use life::model::{Estimand, LifeModel, priors};
use life::prior::{Density, PriorForm};
use life_fit::life_test::{LifeProcedure, LifeRequest, LifeTest};
use numeric::transform::Range;

use super::placement::{Placed, Section};
use super::{procedures, quantities};
use crate::spec::Spec;

pub const DEFAULT_REMOVAL_PRIOR: Density = Density::Beta(1.0, 1.0);

pub struct Question {
    pub test: LifeTest,
    pub request: LifeRequest,
}

fn fleet(spec: &Spec, model: &LifeModel) -> Result<Fleet> {
    let shipments = spec.life_report.shipments.clone()?.unwrap_or_default();
    if shipments.iter().any(|units| *units < 0.0 || units.fract() != 0.0 || *units > limits::UNITS as f64) {
        return Err(Error::input("these must be whole numbers of units").key("report.shipments"));
    }
    let setting = match shipments.is_empty() {
        true => Default::default(),
        false => model.covariates.setting_at(&spec.life_report.at).map_err(|error| error.key("report.shipments"))?,
    };
    Ok(Fleet { shipments, setting, warranty: spec.life_report.warranty.clone()? })
}

fn removal_prior(stated: Option<PriorForm>, is_binomial: bool) -> Result<Option<Density>> {
    match stated {
        None => Ok(is_binomial.then_some(DEFAULT_REMOVAL_PRIOR)),
        Some(PriorForm::Density(density)) if priors::check_density(Range::UNIT, &density).is_ok() => Ok(Some(density)),
        Some(_) => {
            let cause = "this needs a density between 0 and 1, such as `beta(1, 1)`";
            Err(Error::input(cause).key("priors.removal_probability"))
        }
    }
}

fn life_test(spec: &Spec, form: Form, conditions: &Conditions) -> Result<LifeTest> {
    let mut model = LifeModel::new(form, &spec.model.structure, conditions)?;
    (model.fleet, model.allows_shortcuts) = (fleet(spec, &model)?, spec.allows_shortcuts);
    let is_binomial = spec.plan.as_ref().is_some_and(|plan| plan.is_binomial());
    let placed = Placed::new(&model, &spec.priors_for(&model.form), Section::Priors, is_binomial)?;
    priors::check(&model, &placed.parameters)?;
    let removal_prior = removal_prior(placed.removal_probability, is_binomial)?;
    Ok(LifeTest::new(model, placed.parameters, removal_prior, spec.sampler.resamples()))
}

/// At the level of `spec`.
pub fn request(
    spec: &Spec,
    test: &LifeTest,
    quantities: Vec<Estimand>,
    procedures: Vec<LifeProcedure>,
) -> Result<LifeRequest> {
    LifeRequest::new(quantities, procedures, (spec.report.level, spec.report.bound), |method, quantity| {
        method.applies(quantity, &test.model, &test.parameters.known)
    })
}

impl Question {
    /// `observed` is `None` in a study, whose rows must be the same for every sample.
    pub fn new(spec: &Spec, form: Form, conditions: &Conditions, observed: Option<Observed>) -> Result<Self> {
        let test = life_test(spec, form, conditions)?;
        let quantities = quantities::read(spec, &test, observed).map_err(|error| error.key("report.quantities"))?;
        let procedures = procedures::read(spec, &test, &quantities, observed)?;
        Ok(Self { request: request(spec, &test, quantities, procedures)?, test })
    }

    pub fn model(&self) -> &LifeModel {
        &self.test.model
    }

    /// The value of each parameter that is known.
    pub fn known(&self) -> &[Option<f64>] {
        &self.test.parameters.known
    }

    pub fn unknown_count(&self) -> usize {
        self.test.parameters.unknowns().count()
    }
}
