//! `hazard(t)`: f(t) / S(t).

use std::sync::Arc;

use base::error::Result;
use base::text::{Call, exact};
use numeric::value::Value;

use crate::lifetime::Life;
use crate::model::LifeModel;
use crate::model::quantity::shared::time_argument;
use crate::model::quantity::{Elementary, Expression, Kind};

pub const NAME: &str = "hazard";

struct Hazard(f64);

pub fn build(call: &Call, _: &LifeModel, _cause: u32) -> Result<Kind> {
    Ok(Kind::Expression(Arc::new(Hazard(time_argument(call)?))))
}

impl Expression for Hazard {
    fn subject(&self) -> String {
        format!("the failure rate at time {}", exact(self.0))
    }

    fn value(&self, life: &Life) -> Value {
        Value::from_ln(life.logs(self.0).hazard)
    }

    fn without_failures(&self) -> f64 {
        0.0
    }

    fn elementary(&self) -> Option<Elementary> {
        Some(Elementary::Hazard(self.0))
    }
}
