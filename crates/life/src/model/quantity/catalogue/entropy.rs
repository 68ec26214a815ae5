//! The Shannon entropy of life, -E ln f(T) = 1 - E ln h(T).

use std::sync::Arc;

use base::error::Result;
use base::text::Call;
use numeric::real::ln_softplus;
use numeric::transform::Range;
use numeric::value::Value;

use crate::family::Time;
use crate::lifetime::{Life, numerical};
use crate::model::LifeModel;
use crate::model::quantity::{Expression, Kind};

pub const NAME: &str = "shannon-entropy";

struct Entropy;

pub fn build(call: &Call, model: &LifeModel, _cause: u32) -> Result<Kind> {
    call.require(!model.support.some_never_fail, "life has no entropy, since some units never fail")?;
    call.numbers::<0>("shannon-entropy").map(|_| Kind::Expression(Arc::new(Entropy)))
}

impl Expression for Entropy {
    fn subject(&self) -> String {
        "the Shannon entropy of life".into()
    }

    fn value(&self, life: &Life) -> Value {
        let ln_hazard = |ln_time: f64| life.lifetime.logs(Time::from_ln(ln_time), life.at).hazard;
        let (centre, unit) = (ln_hazard(life.ln_time(1.0)), 1.0 + life.width().max(0.0));
        // x = softplus(x) - softplus(-x), and each of those is positive and smooth.
        let [above, below] = [1.0, -1.0].map(|sign| {
            let part = |ln_time: f64| match (ln_hazard(ln_time) - centre) / unit {
                excess if excess.is_finite() => ln_softplus(sign * excess),
                _ => f64::NEG_INFINITY,
            };
            numerical::ln_expectation(life, f64::INFINITY, part).exp()
        });
        Value::new(1.0 - centre - unit * (above - below))
    }

    fn range(&self) -> Range {
        Range::REAL
    }
}
