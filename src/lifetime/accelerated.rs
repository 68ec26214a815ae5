//! Acceleration: S(x) = S0(x / scale), with ln(scale) linear in the regression terms.

use super::parameters::{LinearPredictor, Parameters};
use super::{Arguments, Lifetime, Support};
use crate::data::Covariates;
use crate::error::Result;
use crate::expr::graph::Expr;
use crate::family::{Logs, Parameter, Role, Time};
use crate::numeric::real::Real;
use crate::numeric::transform::Range;
use crate::text::listed;

pub struct Accelerated {
    inner: Box<dyn Lifetime>,
    predictor: LinearPredictor,
    term_names: Vec<String>,
}

impl Accelerated {
    pub fn new(inner: Box<dyn Lifetime>, covariates: &Covariates, parameters: &mut Parameters) -> Result<Self> {
        let intercept = parameters.add(Parameter::new("intercept", Role::Intercept))?;
        for (term, deviation) in covariates.terms.list.iter().zip(&covariates.deviations) {
            parameters.add(Parameter::new(&term.name, Role::Slope(*deviation)))?;
        }
        let predictor =
            LinearPredictor { intercept, slopes: intercept + 1..parameters.len(), means: covariates.means.clone() };
        parameters.predictors.push(predictor.clone());
        let term_names = covariates.terms.list.iter().map(|term| format!("`{}`", term.name)).collect();
        Ok(Self { inner, predictor, term_names })
    }

    fn ln_scale<R: Real>(&self, at: Arguments<R>) -> R {
        let slopes = at.theta[self.predictor.slopes.clone()].iter().zip(at.terms);
        slopes.fold(at.theta[self.predictor.intercept], |sum, (slope, term)| sum + *slope * *term)
    }
}

impl Lifetime for Accelerated {
    fn describe(&self) -> String {
        format!("{}, with the log of the time scale linear in {}", self.inner.describe(), listed(&self.term_names))
    }

    /// The ends of the support differ from unit to unit, so no parameter is an edge.
    fn support(&self) -> Support {
        Support { times: Range::POSITIVE, edges: Vec::new(), constraint: None, ..self.inner.support() }
    }

    fn logs(&self, time: Time<f64>, at: Arguments<f64>) -> Logs<f64> {
        let ln_scale = self.ln_scale(at);
        let logs = self.inner.logs(Time::from_ln(time.ln - ln_scale), at);
        Logs { hazard: logs.hazard - ln_scale, ..logs }
    }

    fn trace<'g>(&self, time: Time<Expr<'g>>, at: Arguments<Expr<'g>>) -> Logs<Expr<'g>> {
        let ln_scale = self.ln_scale(at);
        let logs = self.inner.trace(Time { x: time.x * (-ln_scale).exp(), ln: time.ln - ln_scale }, at);
        Logs { hazard: logs.hazard - ln_scale, ..logs }
    }

    fn final_cumulative_hazard(&self, at: Arguments<f64>) -> f64 {
        self.inner.final_cumulative_hazard(at)
    }

    fn ln_time(&self, cumulative_hazard: f64, at: Arguments<f64>) -> f64 {
        self.inner.ln_time(cumulative_hazard, at) + self.ln_scale(at)
    }

    fn ln_times(&self, cumulative_hazards: &mut [f64], at: Arguments<f64>) {
        let ln_scale = self.ln_scale(at);
        self.inner.ln_times(cumulative_hazards, at);
        cumulative_hazards.iter_mut().for_each(|ln_time| *ln_time += ln_scale);
    }

    fn ln_mean(&self, at: Arguments<f64>) -> f64 {
        self.inner.ln_mean(at) + self.ln_scale(at)
    }

    fn is_distribution(&self, ln_time: f64, at: Arguments<f64>) -> bool {
        self.inner.is_distribution(ln_time - self.ln_scale(at), at)
    }

    fn ln_stretch(&self, at: Arguments<f64>) -> f64 {
        self.inner.ln_stretch(at) + self.ln_scale(at)
    }
}
