//! The mean remaining life, E[T - t | T > t].

use std::sync::Arc;

use base::error::{Missing, Result};
use base::text::{Call, exact};
use numeric::quadrature;
use numeric::roots::Peak;
use numeric::special::ln_1m_exp;
use numeric::value::Value;

use crate::lifetime::Life;
use crate::model::LifeModel;
use crate::model::quantity::shared::{time_argument, too_heavy};
use crate::model::quantity::{Definition, Expression, Kind};

pub const NAME: &str = "residual-mean";

/// Past this cumulative hazard, the hazard has no time to change before the unit fails.
const SPENT: f64 = 1e7;

struct ResidualMean(f64);

pub fn build(call: &Call, _: &LifeModel, _cause: u32) -> Result<Kind> {
    Ok(Kind::Expression(Arc::new(ResidualMean(time_argument(call)?))))
}

impl Expression for ResidualMean {
    fn subject(&self) -> String {
        format!("the mean life that remains at age {}", exact(self.0))
    }

    fn value(&self, life: &Life) -> Value {
        let (spent, ln_age, ln_mean) = (life.cumulative_hazard(self.0), self.0.ln(), life.ln_mean());
        if !ln_mean.is_finite() || ln_mean > ln_age + 40.0 {
            return Value::from_ln(ln_mean + spent);
        }
        if spent > SPENT {
            return if spent.is_finite() { Value::from_ln(-life.logs(self.0).hazard) } else { Value::new(0.0) };
        }
        // The cumulative hazard still to come is a unit exponential, whose log is `y`.
        let integrand = |y: f64| match y.exp() {
            growth if growth > SPENT => f64::NEG_INFINITY,
            growth => {
                let ln_time = life.ln_time(spent + growth);
                ln_time + ln_1m_exp((ln_age - ln_time).min(-1e-300)) + y - growth
            }
        };
        Value::from_ln(quadrature::ln_integral(integrand, Peak { centre: 0.5, width: 1.0 }).unwrap_or(f64::NAN))
    }

    fn without_failures(&self) -> f64 {
        f64::INFINITY
    }

    fn definition(&self) -> Definition<'_> {
        Definition::ResidualMean(self.0)
    }

    fn why_not_finite(&self) -> Option<Missing> {
        Some(too_heavy("mean"))
    }
}
