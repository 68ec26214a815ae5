//! `reliability(t)`: S(t).

use std::sync::Arc;

use super::{Elementary, Expression, Kind, time_argument};
use crate::error::Result;
use crate::lifetime::Life;
use crate::numeric::transform::Range;
use crate::numeric::value::Value;
use crate::text::{Call, exact};

struct Reliability(f64);

pub fn build(call: &Call) -> Result<Kind> {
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
