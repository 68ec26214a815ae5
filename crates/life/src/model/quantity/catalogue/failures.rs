//! `failures(t)`: how many of the units that had not failed will have by age t.

use std::sync::Arc;

use base::error::{Answer, Result};
use base::text::{Call, exact};

use crate::model::LifeModel;
use crate::model::future::{Future, FutureCount, Horizon};
use crate::model::observed::Observed;
use crate::model::quantity::shared::time_argument;
use crate::model::quantity::{Kind, Prediction};

pub const NAME: &str = "failures";

struct FailuresBy(f64);

pub fn build(call: &Call, _: &LifeModel, _cause: u32) -> Result<Kind> {
    Ok(Kind::Prediction(Arc::new(FailuresBy(time_argument(call)?))))
}

impl Prediction for FailuresBy {
    fn subject(&self) -> String {
        format!("the number of survivors that fail by age {}", exact(self.0))
    }

    fn future<'a>(&self, observed: Observed<'a>) -> Answer<Future<'a>> {
        Ok(Future::Count(FutureCount { sample: observed.sample, horizon: Horizon::Age(self.0) }))
    }
}
