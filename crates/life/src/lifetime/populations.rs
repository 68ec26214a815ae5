//! One life for each level of a column.

use std::sync::Arc;

use base::error::Result;
use numeric::expr::graph::Expr;

use super::interface::described;
use super::{Arguments, Assembly, Lifetime, Support};
use crate::family::{Logs, Time};

pub struct Populations {
    column: String,
    levels: Vec<String>,
    lives: Vec<Arc<dyn Lifetime>>,
}

impl Populations {
    /// `inner` builds the life of the level with a number.
    pub fn build(
        assembly: &mut Assembly,
        inner: impl Fn(&mut Assembly, usize) -> Result<Arc<dyn Lifetime>>,
    ) -> Result<Arc<dyn Lifetime>> {
        let terms = &assembly.covariates.terms;
        let (column, levels) = (terms.by_name(), terms.population_labels());
        let mut lives = Vec::new();
        for (number, level) in levels.iter().enumerate() {
            assembly.population = number;
            lives.push(assembly.within(level, |assembly| inner(assembly, number))?);
        }
        Ok(Arc::new(Self { column, levels, lives }))
    }
}

impl Lifetime for Populations {
    fn describe(&self) -> String {
        format!("{}; one population for each level of `{}`", described(&self.levels, &self.lives), self.column)
    }

    fn support(&self) -> Support {
        Support::joined(self.lives.iter().map(|life| life.support()))
    }

    fn logs(&self, time: Time<f64>, at: Arguments<f64>) -> Logs<f64> {
        self.lives[at.population].logs(time, at)
    }

    fn trace<'g>(&self, time: Time<Expr<'g>>, at: Arguments<Expr<'g>>) -> Logs<Expr<'g>> {
        self.lives[at.population].trace(time, at)
    }

    fn final_cumulative_hazard(&self, at: Arguments<f64>) -> f64 {
        self.lives[at.population].final_cumulative_hazard(at)
    }

    fn ln_time(&self, cumulative_hazard: f64, at: Arguments<f64>) -> f64 {
        self.lives[at.population].ln_time(cumulative_hazard, at)
    }

    fn ln_times(&self, cumulative_hazards: &mut [f64], at: Arguments<f64>) {
        self.lives[at.population].ln_times(cumulative_hazards, at);
    }

    fn ln_mean(&self, at: Arguments<f64>) -> f64 {
        self.lives[at.population].ln_mean(at)
    }

    fn ln_variance(&self, at: Arguments<f64>) -> f64 {
        self.lives[at.population].ln_variance(at)
    }

    fn is_distribution(&self, ln_time: f64, at: Arguments<f64>) -> bool {
        self.lives.iter().all(|life| life.is_distribution(ln_time, at))
    }
}
