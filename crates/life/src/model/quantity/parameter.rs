//! One of the model's parameters.

use numeric::transform::Range;
use numeric::value::Value;

use super::{Elementary, Expression};
use crate::data::Setting;
use crate::family::Parameter;
use crate::lifetime::Life;
use crate::model::LifeModel;

pub struct ParameterValue {
    pub index: usize,
    pub own: Parameter,
}

impl Expression for ParameterValue {
    fn subject(&self) -> String {
        format!("`{}`", self.own.name)
    }

    fn value(&self, life: &Life) -> Value {
        Value::new(life.at.theta[self.index])
    }

    fn parameters(&self, _: &LifeModel, _: &Setting) -> Vec<usize> {
        vec![self.index]
    }

    fn names_a_parameter(&self) -> bool {
        true
    }

    fn range(&self) -> Range {
        self.own.range
    }

    fn elementary(&self) -> Option<Elementary> {
        Some(Elementary::Parameter(self.index))
    }
}
