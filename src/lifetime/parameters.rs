//! The named parameters of a model. Each life adds its own as it is built.

use std::ops::{Deref, Range};

use crate::error::{Error, Result};
use crate::family::Parameter;

/// intercept + the sum of slope times term.
#[derive(Debug, Clone)]
pub struct LinearPredictor {
    pub intercept: usize,
    pub slopes: Range<usize>,
    /// Of the terms.
    pub means: Vec<f64>,
}

impl LinearPredictor {
    /// Its value at the centre of the data, less the intercept.
    pub fn centre_shift(&self, theta: &[f64]) -> f64 {
        theta[self.slopes.clone()].iter().zip(&self.means).map(|(slope, mean)| slope * mean).sum()
    }

    /// Adds a multiple of the gradient of [`LinearPredictor::centre_shift`].
    pub fn add_shift_gradient(&self, multiple: f64, gradient: &mut [f64]) {
        gradient[self.slopes.clone()].iter_mut().zip(&self.means).for_each(|(slope, mean)| *slope += multiple * mean);
    }
}

#[derive(Debug, Clone, Default)]
pub struct Parameters {
    list: Vec<Parameter>,
    /// Searches and sums take each intercept at the centre of the data, where it is least tied to its slopes.
    pub predictors: Vec<LinearPredictor>,
}

impl Parameters {
    /// Returns its index.
    pub fn add(&mut self, parameter: Parameter) -> Result<usize> {
        let name = parameter.name.as_str();
        if self.index_of(name).is_some() || ["chain", "draw"].contains(&name) {
            return Err(Error::input(format!("the name `{name}` is already taken")).help("rename the column"));
        }
        self.list.push(parameter);
        Ok(self.list.len() - 1)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.list.iter().map(|parameter| parameter.name.as_str())
    }

    /// Letter case and spaces matter only between names that differ in nothing else.
    pub fn index_of(&self, name: &str) -> Option<usize> {
        let plain = |name: &str| name.to_lowercase().replace(' ', "");
        let exact = self.names().position(|known| known == name);
        exact.or_else(|| self.names().position(|known| plain(known) == plain(name)))
    }

    /// The predictor that a parameter is the intercept of.
    pub fn predictor_of(&self, intercept: usize) -> Option<&LinearPredictor> {
        self.predictors.iter().find(|predictor| predictor.intercept == intercept)
    }
}

impl Deref for Parameters {
    type Target = [Parameter];

    fn deref(&self) -> &[Parameter] {
        &self.list
    }
}
