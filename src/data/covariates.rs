//! The regression terms of a data set, evaluated under each of its conditions.

use super::conditions::{Conditions, Terms};
use crate::error::Result;

/// Empty where a model has no covariates.
#[derive(Debug, Clone, Default)]
pub struct Covariates {
    pub terms: Terms,
    pub conditions: Conditions,
    /// The terms' values under each condition.
    values: Vec<Vec<f64>>,
    /// Of each term, over the conditions.
    pub means: Vec<f64>,
    pub deviations: Vec<f64>,
}

impl Covariates {
    pub fn new(terms: &Terms, conditions: &Conditions) -> Result<Self> {
        if terms.is_empty() {
            return Ok(Self::default());
        }
        let terms = terms.with_levels(conditions)?;
        let values: Vec<Vec<f64>> = conditions.rows.iter().map(|row| terms.values(row)).collect::<Result<_>>()?;
        let (means, deviations) = terms.spreads(&values)?.into_iter().unzip();
        Ok(Self { terms, conditions: conditions.clone(), values, means, deviations })
    }

    pub fn is_empty(&self) -> bool {
        self.terms.is_empty()
    }

    #[inline]
    pub fn values_under(&self, condition: u32) -> &[f64] {
        self.values.get(condition as usize).map_or(&[], Vec::as_slice)
    }
}
