//! `reliability(t)`: S(t).

use std::sync::Arc;

use base::error::Result;
use base::text::{Call, exact};
use numeric::transform::Range;
use numeric::value::Value;

use crate::lifetime::Life;
use crate::model::LifeModel;
use crate::model::quantity::shared::time_argument;
use crate::model::quantity::{Elementary, Expression, Kind};

pub const NAME: &str = "reliability";

struct Reliability(f64);

pub fn build(call: &Call, _: &LifeModel, _cause: u32) -> Result<Kind> {
    Ok(Kind::Expression(Arc::new(Reliability(time_argument(call)?))))
}

impl Expression for Reliability {
    fn subject(&self) -> String {
        format!("the share of units that survive to time {}", exact(self.0))
    }

    fn value(&self, life: &Life) -> Value {
        Value::from_ln(life.logs(self.0).survival)
    }

    fn range(&self) -> Range {
        Range::UNIT
    }

    fn without_failures(&self) -> f64 {
        1.0
    }

    fn elementary(&self) -> Option<Elementary> {
        Some(Elementary::Reliability(self.0))
    }
}
