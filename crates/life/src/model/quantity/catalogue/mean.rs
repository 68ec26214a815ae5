//! `mean`: mean life.

use std::sync::Arc;

use base::error::{Missing, Result};
use base::text::Call;
use numeric::value::Value;

use crate::lifetime::Life;
use crate::model::LifeModel;
use crate::model::quantity::shared::too_heavy;
use crate::model::quantity::{Elementary, Expression, Kind};

pub const NAME: &str = "mean";

struct Mean;

pub fn build(call: &Call, _: &LifeModel, _cause: u32) -> Result<Kind> {
    call.numbers::<0>("mean").map(|_| Kind::Expression(Arc::new(Mean)))
}

impl Expression for Mean {
    fn subject(&self) -> String {
        "mean life".into()
    }

    fn value(&self, life: &Life) -> Value {
        Value::from_ln(life.ln_mean())
    }

    fn why_not_finite(&self) -> Option<Missing> {
        Some(too_heavy("mean"))
    }

    fn without_failures(&self) -> f64 {
        f64::INFINITY
    }

    fn elementary(&self) -> Option<Elementary> {
        Some(Elementary::Mean)
    }
}
