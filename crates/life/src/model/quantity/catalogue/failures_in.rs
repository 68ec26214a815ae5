//! The failures to come in a fleet of mixed ages.

use std::sync::Arc;

use base::error::{Answer, Result};
use base::text::{Call, exact};

use crate::model::LifeModel;
use crate::model::future::{Fleet, Future, FutureCount, Horizon};
use crate::model::observed::Observed;
use crate::model::quantity::shared::time_argument;
use crate::model::quantity::{Kind, Prediction};

pub const NAME: &str = "failures-in";

struct FailuresIn {
    time: f64,
    fleet: Fleet,
}

pub fn build(call: &Call, model: &LifeModel, _cause: u32) -> Result<Kind> {
    Ok(Kind::Prediction(Arc::new(FailuresIn { time: time_argument(call)?, fleet: model.fleet.clone() })))
}

impl Prediction for FailuresIn {
    fn subject(&self) -> String {
        format!("the number of failures within a time of {} from now", exact(self.time))
    }

    fn future<'a>(&'a self, observed: Observed<'a>) -> Answer<Future<'a>> {
        Ok(Future::Count(FutureCount { sample: observed.sample, horizon: Horizon::Ahead(self.time, &self.fleet) }))
    }
}
