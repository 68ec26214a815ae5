//! A built-in loss as the list holds it.

use std::sync::Arc;

use base::error::Result;
use base::text::Call;

use super::rule::{BayesRule, BuiltIn};

pub struct Entry {
    pub name: &'static str,
    pub constant: Option<&'static str>,
    build: fn(f64) -> Arc<dyn BayesRule>,
}

impl Entry {
    pub const fn of<L: BuiltIn>() -> Self {
        Self { name: L::NAME, constant: L::CONSTANT, build: |constant| Arc::new(L::with_constant(constant)) }
    }

    /// Such as `linex(c)`.
    pub fn usage(&self) -> String {
        self.constant.map_or(self.name.into(), |constant| format!("{}({constant})", self.name))
    }

    pub fn parse(&self, call: &Call) -> Result<Arc<dyn BayesRule>> {
        if self.constant.is_none() {
            let [] = call.numbers(self.name)?;
            return Ok((self.build)(f64::NAN));
        }
        let [constant] = call.numbers(&self.usage())?;
        call.require(constant != 0.0, "the constant must not be 0")?;
        Ok((self.build)(constant))
    }
}
