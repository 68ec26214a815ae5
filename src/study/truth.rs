//! The model that a simulation draws from, where it is of another family than the one that is fitted.

use base::error::Result;
use life::data::Conditions;
use life::model::quantity::derived::Scope;
use life::model::{Estimand, LifeModel};
use serde_json::Value;

use crate::analysis::question::Question;
use crate::spec::{Spec, document};

pub struct OtherTruth {
    pub model: LifeModel,
    /// Each quantity of the fitted model, if it has a meaning under the true one.
    pub quantities: Vec<Option<Estimand>>,
}

/// The fitted family's parameters have no true values, so by default the study is of these.
pub const DEFAULT_QUANTITIES: [&str; 2] = ["quantile(0.1)", "quantile(0.5)"];

impl OtherTruth {
    pub fn new(spec: &Spec, conditions: &Conditions, fitted: &Question) -> Result<Option<Self>> {
        let Some(family) = spec.text("truth.family") else { return Ok(None) };
        let mut plain = spec.clone();
        for key in ["model.threshold", "model.limited", "model.components"] {
            document::set(&mut plain.document, key, Value::Null);
        }
        plain.structure.forms.clear();
        plain.structure.shared.clear();
        let form = plain.form_named(&family).map_err(|error| error.key("truth.family"))?;
        let is_same_family = form.family.about().name == fitted.model.family.about().name;
        let (model, definitions) = (LifeModel::new(form, &plain.structure, conditions)?, spec.derived());
        let scope = Scope { model: &model, at: &spec.at, definitions: &definitions };
        let under_truth = |quantity: &Estimand| match quantity.expression() {
            Some(expression) if expression.names_a_parameter() && !is_same_family => None,
            _ => scope.quantities(&quantity.label).ok().filter(|found| found.len() == 1)?.pop(),
        };
        let quantities = fitted.quantities.iter().map(under_truth).collect();
        Ok(Some(Self { model, quantities }))
    }
}
