//! The standard deviation of life.

use std::sync::Arc;

use super::{Expression, Kind, too_heavy};
use crate::error::{Missing, Result};
use crate::lifetime::{Life, numerical};
use crate::numeric::special::ln_abs_exp_m1;
use crate::numeric::value::Value;
use crate::text::Call;

struct Spread;

pub fn build(call: &Call) -> Result<Kind> {
    call.numbers::<0>("sd").map(|_| Kind::Expression(Arc::new(Spread)))
}

impl Expression for Spread {
    fn subject(&self) -> String {
        "the standard deviation of life".into()
    }

    /// mean x sqrt(E (T / mean - 1)^2), which does not cancel for a narrow life.
    fn value(&self, life: &Life) -> Value {
        let ln_mean = life.ln_mean();
        if !ln_mean.is_finite() || numerical::has_infinite_moment(life, 2.0) {
            return Value::from_ln(ln_mean + f64::INFINITY);
        }
        let ln_square =
            numerical::ln_expectation(life, f64::INFINITY, |ln_time| 2.0 * ln_abs_exp_m1(ln_time - ln_mean).max(-40.0));
        Value::from_ln(ln_mean + 0.5 * ln_square)
    }

    fn why_not_finite(&self) -> Option<Missing> {
        Some(too_heavy("standard deviation"))
    }
}
