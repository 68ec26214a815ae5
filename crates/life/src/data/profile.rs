//! A step-stress profile, which all units follow.

use base::error::{Error, Result};
use base::limits;

use super::{Conditions, Level, LevelRows};

#[derive(Debug, Clone, Default)]
pub struct Profile {
    /// The times at which the stress changes, from 0.
    pub from: Vec<f64>,
    /// Each covariate with its value in each step.
    pub columns: Vec<(String, Vec<Level>)>,
}

impl Profile {
    pub fn new(from: Vec<f64>, columns: Vec<(String, Vec<Level>)>, covariates: &[String]) -> Result<Self> {
        let fault = |key: &str, cause: String| Err(Error::input(cause).key(format!("steps.{key}")));
        if from.first() != Some(&0.0) || from.windows(2).any(|pair| pair[1] <= pair[0]) {
            return fault("from", "these must be rising times that start at 0".into());
        }
        limits::check(from.len() as u64, limits::STEPS, "steps").map_err(|error| error.key("steps.from"))?;
        if columns.is_empty() {
            return fault("from", "no covariate changes; give each one's values, as in `volts = [2, 3]`".into());
        }
        for (name, values) in &columns {
            if values.len() != from.len() {
                return fault(name, format!("there are {} values for {} steps", values.len(), from.len()));
            }
            if !covariates.iter().any(|known| known.eq_ignore_ascii_case(name)) {
                return fault(name, "this is not in `model.covariates`".into());
            }
        }
        Ok(Self { from, columns })
    }

    pub fn values_of(&self, covariate: &str) -> Option<&[Level]> {
        self.columns.iter().find(|(name, _)| name.eq_ignore_ascii_case(covariate)).map(|(_, values)| &values[..])
    }

    /// The history of all the `covariates`, from the constant values of those that the profile leaves out.
    pub fn history(&self, covariates: &[String], constant: &[Level]) -> Vec<Level> {
        let mut row = Vec::new();
        for (step, from) in self.from.iter().enumerate() {
            row.extend((step > 0).then_some(Level::Number(*from)));
            let mut others = constant.iter();
            for name in covariates {
                row.extend(self.values_of(name).map(|values| &values[step]).or_else(|| others.next()).cloned());
            }
        }
        row
    }

    /// The data's conditions, each with the profile laid over it.
    pub fn applied(&self, covariates: &[String], conditions: &Conditions) -> Result<Conditions> {
        if conditions.has_histories() {
            return Err(Error::input("the units have histories of their own")
                .help("leave out `[steps]` or `data.unit`")
                .key("steps"));
        }
        let mut rows: LevelRows = conditions.rows.iter().map(|row| self.history(covariates, &row.to_vec())).collect();
        if rows.is_empty() {
            rows.push(&self.history(covariates, &[]));
        }
        Ok(Conditions { names: covariates.to_vec(), rows: rows.into(), causes: conditions.causes.clone() })
    }
}
