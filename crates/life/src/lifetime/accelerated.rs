//! Acceleration: S(x) = S0(x / scale), with ln(scale) linear in the regression terms.
//!
//! Where the terms change, x / scale is the cumulative exposure, the integral of ds / scale(s) (Nelson, 1980).

use base::error::Result;
use base::text::listed;
use numeric::expr::graph::Expr;
use numeric::quadrature::ln_integral;
use numeric::real::{Real, Special};
use numeric::roots::Peak;
use numeric::transform::Range;

use super::{Arguments, Life, Lifetime, LinearPredictor, Parameters, Support, numerical};
use crate::data::Covariates;
use crate::family::{Logs, Parameter, Role, Time};

pub struct Accelerated {
    inner: Box<dyn Lifetime>,
    predictor: LinearPredictor,
    term_names: Vec<String>,
    has_steps: bool,
}

impl Accelerated {
    /// Whether anything moves the time scale: a regression term, or a batch's effect.
    pub fn is_needed(covariates: &Covariates) -> bool {
        !covariates.terms.list.is_empty() || covariates.terms.random.is_some()
    }

    pub fn new(inner: Box<dyn Lifetime>, covariates: &Covariates, parameters: &mut Parameters) -> Result<Self> {
        let intercept = parameters.add(Parameter::new("intercept", Role::Intercept))?;
        let terms = covariates.terms.list.iter().zip(&covariates.deviations);
        let slopes = terms
            .map(|(term, deviation)| parameters.add(Parameter::new(&term.name, Role::Slope(*deviation))))
            .collect::<Result<_>>()?;
        let predictor = LinearPredictor { intercept, slopes, means: covariates.centre.terms.to_vec() };
        if parameters.predictor_of(intercept).is_none() {
            parameters.predictors.push(predictor.clone());
        }
        let term_names = covariates.terms.list.iter().map(|term| format!("`{}`", term.name)).collect();
        Ok(Self { inner, predictor, term_names, has_steps: covariates.has_steps() })
    }

    /// `start` plus the sum of slope times term.
    fn linear<R: Real>(&self, start: R, theta: &[R], terms: &[R]) -> R {
        self.predictor.slopes.iter().zip(terms).fold(start, |sum, (slope, term)| sum + theta[*slope] * *term)
    }

    fn first_ln_scale(&self, at: Arguments<f64>) -> f64 {
        self.linear(at.theta[self.predictor.intercept], at.theta, at.terms)
    }

    /// The time of each change, with the log scale from then on.
    fn changes<'a, R: Real>(&'a self, intercept: R, at: Arguments<'a, R>) -> impl Iterator<Item = (R, R)> {
        let count = self.predictor.slopes.len();
        at.terms[count..]
            .chunks(count + 1)
            .map(move |change| (change[0], self.linear(intercept, at.theta, &change[1..])))
    }

    fn is_constant<R>(&self, at: Arguments<R>) -> bool {
        at.terms.len() == self.predictor.slopes.len()
    }

    /// The log of the exposure at a time, and of the scale then. A change at that very time has not yet acted.
    fn exposure<R: Special>(&self, time: Time<R>, intercept: R, at: Arguments<R>) -> (R, R) {
        let first = self.linear(intercept, at.theta, at.terms);
        if self.is_constant(at) {
            return (time.ln - first, first);
        }
        let zero = first.constant(0.0);
        let (mut total, mut reached, mut previous, mut current) = (zero, zero, first, first);
        for (from, ln_scale) in self.changes(intercept, at) {
            let end = time.x.least(from);
            total = total + (end - reached) * (first - previous).exp();
            current = current + (-(from - time.x).step() + 1.0) * (ln_scale - previous);
            (reached, previous) = (end, ln_scale);
        }
        ((total + (time.x - reached) * (first - previous).exp()).ln() - first, current)
    }

    /// The log of the integral over time of a function, given by its log, that has a kink or a jump at each change.
    /// `ln_mean` is that of the inner life.
    fn ln_integral_by_steps(&self, ln_function: impl Fn(f64) -> f64, ln_mean: f64, at: Arguments<f64>) -> Option<f64> {
        let ln_survival = |time: f64| self.logs(Time::new(time), at).survival;
        let (mut ln_total, mut from, mut ln_scale) = (f64::NEG_INFINITY, 0.0, self.first_ln_scale(at));
        for (to, next) in self.changes(at.theta[self.predictor.intercept], at).chain([(f64::INFINITY, 0.0)]) {
            if to <= from || (from > 0.0 && ln_survival(from) < -700.0) {
                break;
            }
            let stretch = Range::new(from, to);
            let centre =
                if to.is_finite() { (ln_mean + ln_scale - (to - from).ln()).min(0.0) } else { ln_mean + ln_scale };
            let integrand = |z: f64| {
                let placed = stretch.place(z);
                ln_function(placed.value) + placed.ln_jacobian
            };
            let ln_part = ln_integral(integrand, Peak { centre, width: 1.0 })?;
            (ln_total, from, ln_scale) = (ln_total.ln_add_exp(ln_part), to, next);
        }
        Some(ln_total)
    }

    /// The log of the time at which the log of the exposure reaches a value.
    fn ln_time_at(&self, ln_exposure: f64, at: Arguments<f64>) -> f64 {
        let (mut ln_scale, mut ln_left, mut start) = (self.first_ln_scale(at), ln_exposure, 0.0_f64);
        for (from, next) in self.changes(at.theta[self.predictor.intercept], at) {
            let ln_used = (from - start).ln() - ln_scale;
            if ln_left <= ln_used {
                break;
            }
            (ln_left, ln_scale, start) = (ln_left + (ln_used - ln_left).ln_1m_exp(), next, from);
        }
        if start == 0.0 { ln_left + ln_scale } else { start.ln().ln_add_exp(ln_left + ln_scale) }
    }
}

impl Lifetime for Accelerated {
    fn describe(&self) -> String {
        let exposure = if self.has_steps { ", by cumulative exposure" } else { "" };
        match self.term_names[..] {
            [] => format!("{}, with `intercept` the log of the time scale", self.inner.describe()),
            _ => format!(
                "{}, with the log of the time scale linear in {}{exposure}",
                self.inner.describe(),
                listed(&self.term_names)
            ),
        }
    }

    /// The ends of the support differ from unit to unit, so no parameter is an edge.
    fn support(&self) -> Support {
        let inner = self.inner.support();
        let single_peak = inner.single_peak && !self.has_steps;
        Support { times: Range::POSITIVE, edges: Vec::new(), constraint: None, single_peak, ..inner }
    }

    fn logs(&self, time: Time<f64>, at: Arguments<f64>) -> Logs<f64> {
        let (ln_exposure, ln_scale) = self.exposure(time, at.theta[self.predictor.intercept], at);
        let logs = self.inner.logs(Time::from_ln(ln_exposure), at);
        Logs { hazard: logs.hazard - ln_scale, ..logs }
    }

    fn trace<'g>(&self, time: Time<Expr<'g>>, at: Arguments<Expr<'g>>) -> Logs<Expr<'g>> {
        let means: Vec<Expr> = self.predictor.means.iter().map(|mean| time.x.constant(*mean)).collect();
        let at_centre = self.linear(at.theta[self.predictor.intercept], at.theta, &means);
        let (ln, ln_scale) = self.exposure(time, at_centre, at);
        let x = if self.is_constant(at) { time.x * (-ln_scale).exp() } else { ln.exp() };
        let logs = self.inner.trace(Time { x, ln }, at);
        Logs { hazard: logs.hazard - ln_scale, ..logs }
    }

    fn final_cumulative_hazard(&self, at: Arguments<f64>) -> f64 {
        self.inner.final_cumulative_hazard(at)
    }

    fn ln_time(&self, cumulative_hazard: f64, at: Arguments<f64>) -> f64 {
        self.ln_time_at(self.inner.ln_time(cumulative_hazard, at), at)
    }

    fn ln_times(&self, cumulative_hazards: &mut [f64], at: Arguments<f64>) {
        self.inner.ln_times(cumulative_hazards, at);
        cumulative_hazards.iter_mut().for_each(|ln_time| *ln_time = self.ln_time_at(*ln_time, at));
    }

    fn ln_mean(&self, at: Arguments<f64>) -> f64 {
        match self.inner.ln_mean(at) {
            ln_mean if self.is_constant(at) || !ln_mean.is_finite() => ln_mean + self.first_ln_scale(at),
            ln_mean => self
                .ln_integral_by_steps(|time| self.logs(Time::new(time), at).survival, ln_mean, at)
                .unwrap_or_else(|| numerical::ln_mean(&Life { lifetime: self, at })),
        }
    }

    fn ln_variance(&self, at: Arguments<f64>) -> f64 {
        let of_inner = self.inner.ln_variance(at);
        if self.is_constant(at) || !of_inner.is_finite() {
            return of_inner + 2.0 * self.first_ln_scale(at);
        }
        let ln_mean = self.ln_mean(at);
        let weighted_gap = |time: f64| match self.logs(Time::new(time), at) {
            Logs { survival: f64::NEG_INFINITY, .. } => f64::NEG_INFINITY,
            logs => logs.survival + logs.hazard + numerical::ln_squared_gap(time.ln(), ln_mean),
        };
        self.ln_integral_by_steps(weighted_gap, self.inner.ln_mean(at), at)
            .unwrap_or_else(|| numerical::ln_variance(&Life { lifetime: self, at }))
    }

    fn is_distribution(&self, ln_time: f64, at: Arguments<f64>) -> bool {
        self.inner.is_distribution(ln_time - self.first_ln_scale(at), at)
    }

    fn power_law(&self, at: Arguments<f64>) -> Option<f64> {
        self.inner.power_law(at)
    }

    fn family_parameters<'g>(&self, theta: &[Expr<'g>]) -> Option<Vec<Expr<'g>>> {
        self.inner.family_parameters(theta)
    }

    fn is_log_concave(&self) -> bool {
        !self.has_steps && self.inner.is_log_concave()
    }
}
