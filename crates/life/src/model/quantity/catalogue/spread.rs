//! The standard deviation of life.

use std::sync::Arc;

use base::error::{Missing, Result};
use base::text::Call;
use numeric::value::Value;

use crate::lifetime::Life;
use crate::model::LifeModel;
use crate::model::quantity::shared::too_heavy;
use crate::model::quantity::{Definition, Expression, Kind};

pub const NAME: &str = "sd";

struct Spread;

pub fn build(call: &Call, _: &LifeModel, _cause: u32) -> Result<Kind> {
    call.numbers::<0>("sd").map(|_| Kind::Expression(Arc::new(Spread)))
}

impl Expression for Spread {
    fn subject(&self) -> String {
        "the standard deviation of life".into()
    }

    fn value(&self, life: &Life) -> Value {
        Value::from_ln(0.5 * life.ln_variance())
    }

    fn definition(&self) -> Definition<'_> {
        Definition::StandardDeviation
    }

    fn why_not_finite(&self) -> Option<Missing> {
        Some(too_heavy("standard deviation"))
    }
}
