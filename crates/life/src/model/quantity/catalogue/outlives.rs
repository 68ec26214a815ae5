//! `outlives(a, b)`: the chance that a unit of level a outlives one of level b, which is the stress-strength reliability.

use std::sync::Arc;

use base::error::Result;
use base::text::{Call, unquoted};
use numeric::transform::Range;
use numeric::value::Value;

use crate::data::{Setting, position_of};
use crate::family::Time;
use crate::lifetime::{Arguments, Life, numerical};
use crate::model::LifeModel;
use crate::model::quantity::{Expression, Kind};

pub const NAME: &str = "outlives";

struct Outlives([(usize, String); 2]);

pub fn build(call: &Call, model: &LifeModel, _cause: u32) -> Result<Kind> {
    let levels = model.covariates.terms.population_labels();
    call.require(!levels.is_empty(), "it compares two levels of `model.by`, which is not set")?;
    call.require(call.arguments.len() == 2, "name two levels, as in `outlives(a, b)`")?;
    let level = |label: &str| {
        position_of(unquoted(label), &levels, "a level of `by`").map(|index| (index, levels[index].clone()))
    };
    Ok(Kind::Expression(Arc::new(Outlives([level(call.arguments[0])?, level(call.arguments[1])?]))))
}

impl Expression for Outlives {
    fn subject(&self) -> String {
        format!("the chance that a unit of level {} outlives one of level {}", self.0[0].1, self.0[1].1)
    }

    fn value(&self, life: &Life) -> Value {
        let [longer, shorter] = [0, 1].map(|which| Arguments { population: self.0[which].0, ..life.at });
        let ln_survival = |ln_time: f64| life.lifetime.logs(Time::from_ln(ln_time), longer).survival;
        Value::from_ln(numerical::ln_expectation(&Life { at: shorter, ..*life }, f64::INFINITY, ln_survival).min(0.0))
    }

    fn parameters(&self, model: &LifeModel, setting: &Setting) -> Vec<usize> {
        [0, 1].map(|which| model.parameters_under(&Setting { population: self.0[which].0, ..setting.clone() })).concat()
    }

    fn compares_levels(&self) -> bool {
        true
    }

    fn range(&self) -> Range {
        Range::UNIT
    }
}
