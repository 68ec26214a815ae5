//! `life`: the life of a new unit.

use std::sync::Arc;

use base::error::{Answer, Result};
use base::text::Call;

use crate::model::LifeModel;
use crate::model::future::{Future, FutureFailure};
use crate::model::observed::Observed;
use crate::model::quantity::{Kind, Prediction};

pub const NAME: &str = "life";

struct NewLife;

pub fn build(call: &Call, _: &LifeModel, _cause: u32) -> Result<Kind> {
    call.numbers::<0>("life").map(|_| Kind::Prediction(Arc::new(NewLife)))
}

impl Prediction for NewLife {
    fn subject(&self) -> String {
        "the life of a new unit".into()
    }

    fn future<'a>(&self, _: Observed<'a>) -> Answer<Future<'a>> {
        Ok(Future::Failure(FutureFailure::new(0.0, 1.0, 1.0, 1.0)))
    }

    fn takes_conditions(&self) -> bool {
        true
    }
}
