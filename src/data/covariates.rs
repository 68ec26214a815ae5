//! The regression terms of a data set, evaluated under each of its conditions.

use super::conditions::{Conditions, Terms};
use crate::data::Level;
use crate::data::Sample;
use crate::error::Result;
use crate::text::listed;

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

    /// Such as "`batch` = C", for the levels of a category, or of a column with two values, under which nothing failed.
    pub fn levels_without_failures(&self, sample: &Sample) -> Option<String> {
        let (points, rows) = (&sample.points, &self.conditions.rows);
        let exact = (0..points.len()).filter(|row| points.failures[*row] > 0.0).map(|row| points.conditions[row]);
        let failed = exact.chain(sample.spans.iter().map(|span| span.condition));
        let mut named = Vec::new();
        for (column, name) in self.terms.columns.iter().enumerate() {
            let mut levels: Vec<&Level> = self.terms.categories[column].iter().collect();
            if levels.is_empty() {
                let other = rows.iter().map(|row| &row[column]).find(|level| **level != rows[0][column]);
                levels = [Some(&rows[0][column]), other].into_iter().flatten().collect();
                levels.truncate(if rows.iter().all(|row| levels.contains(&&row[column])) { 2 } else { 0 });
            }
            levels.retain(|level| failed.clone().all(|condition| rows[condition as usize][column] != **level));
            named.extend(levels.iter().map(|level| format!("`{name}` = {level}")));
        }
        (!named.is_empty()).then(|| listed(&named))
    }

    #[inline]
    pub fn values_under(&self, condition: u32) -> &[f64] {
        self.values.get(condition as usize).map_or(&[], Vec::as_slice)
    }
}
