//! `quantile(p)`: the age by which a share p has failed.

use std::sync::Arc;

use base::error::Result;
use base::text::{Call, percent};
use numeric::value::Value;

use crate::lifetime::Life;
use crate::model::LifeModel;
use crate::model::quantity::{Elementary, Expression, Kind};

pub const NAME: &str = "quantile";

struct Quantile(f64);

pub fn build(call: &Call, _: &LifeModel, _cause: u32) -> Result<Kind> {
    let [share] = call.numbers("quantile(p)")?;
    call.require(
        0.0 < share && share < 1.0,
        "the probability must lie between 0 and 1, as in `quantile(0.1)` for B10 life",
    )?;
    Ok(Kind::Expression(Arc::new(Quantile(share))))
}

impl Expression for Quantile {
    fn subject(&self) -> String {
        format!("the time by which {} of units fail", percent(self.0))
    }

    fn value(&self, life: &Life) -> Value {
        Value::from_ln(life.ln_quantile(self.0))
    }

    fn without_failures(&self) -> f64 {
        f64::INFINITY
    }

    fn elementary(&self) -> Option<Elementary> {
        Some(Elementary::Quantile(self.0))
    }
}
