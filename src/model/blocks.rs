//! The log-likelihood of any family and any censoring, as four sums over blocks of rows:
//!
//! - exact failures: ln h(x) + ln S(x)
//! - units still running: ln S(x), and late entries with the opposite sign
//! - left-censored units: ln(1 - S(upper))
//! - intervals: ln(S(x) - S(upper))

use std::array::from_fn;

use super::Model;
use crate::data::{Points, Sample};
use crate::expr::graph::{Expr, Graph};
use crate::expr::program::Program;
use crate::family::Time;
use crate::numeric::chebyshev::{self, POINTS, RULE};
use crate::numeric::linear::{copy_of, zeros};
use crate::numeric::real::Real;

/// The columns are x, ln x, upper and ln upper, and then the regression terms less their means.
const FIRST_TERM: usize = 4;

/// For each block, its value, and its value followed by its gradient.
pub struct Programs([(Program, Program); 4]);

impl Programs {
    fn new(model: &Model) -> Self {
        let graph = Graph::default();
        let theta: Vec<Expr> = (0..model.parameters.len()).map(|index| graph.parameter(index)).collect();
        let logs = |column: usize| {
            let time = Time { x: graph.column(column), ln: graph.column(column + 1) };
            let Some(regression) = &model.regression else { return model.family.trace(time, &theta) };
            let slopes = theta[regression.intercept + 1..].iter().zip(FIRST_TERM..);
            let ln_stretch =
                slopes.fold(theta[regression.intercept], |sum, (slope, column)| sum + *slope * graph.column(column));
            let baseline: Vec<Expr> = regression.baseline(&theta, |value| graph.constant(value)).collect();
            let mut logs =
                model.family.trace(Time { x: time.x * (-ln_stretch).exp(), ln: time.ln - ln_stretch }, &baseline);
            logs.hazard = logs.hazard - ln_stretch;
            logs
        };
        let (lower, upper) = (logs(0), logs(2));
        let interval = lower.survival + (upper.survival - lower.survival).ln_1m_exp();
        Self([lower.hazard + lower.survival, lower.survival, upper.survival.ln_1m_exp(), interval].map(|term| {
            let with_gradient: Vec<Expr> = [term].into_iter().chain(term.gradient(&theta)).collect();
            (Program::new(&graph, &[term]), Program::new(&graph, &with_gradient))
        }))
    }
}

#[derive(Clone, Default)]
struct Block {
    columns: Vec<Vec<f64>>,
    weights: Vec<f64>,
    conditions: Vec<u32>,
}

impl Block {
    fn new(model: &Model) -> Self {
        let terms = model.regression.as_ref().map_or(0, |regression| regression.spreads.len());
        Self { columns: vec![Vec::new(); FIRST_TERM + terms], ..Self::default() }
    }

    fn push(&mut self, model: &Model, times: &[f64], weight: f64, condition: u32) {
        self.columns.iter_mut().zip(times).for_each(|(column, time)| column.push(*time));
        if let Some(regression) = &model.regression {
            let terms = model.terms_of(condition).iter().zip(&regression.spreads);
            self.columns[FIRST_TERM..]
                .iter_mut()
                .zip(terms)
                .for_each(|(column, (term, spread))| column.push(term - spread.0));
        }
        self.weights.push(weight);
        self.conditions.push(condition);
    }

    fn push_points(&mut self, model: &Model, points: &Points, weight: impl Fn(usize) -> f64) {
        for row in (0..points.len()).filter(|row| weight(*row) != 0.0) {
            self.push(model, &[points.times[row], points.ln_times[row]], weight(row), points.conditions[row]);
        }
    }

    /// Replaces each long run of rows by the Chebyshev points of some panels in ln x. Their weights give the same
    /// sum for every polynomial of degree 16 on each panel, and so very nearly for every smooth term.
    fn condensed(&self, model: &Model, panels: usize) -> Self {
        let mut condensed = Self::new(model);
        let mut start = 0;
        for run in self.conditions.chunk_by(|a, b| a == b) {
            let rows = start..start + run.len();
            start = rows.end;
            let logs = &self.columns[1][rows.clone()];
            let (low, high) = logs.iter().fold((f64::MAX, f64::MIN), |(low, high), log| (log.min(low), log.max(high)));
            let width = (high - low) / panels as f64;
            if run.len() < 2 * POINTS * panels || !width.is_normal() {
                rows.for_each(|row| {
                    condensed.push(model, &[self.columns[0][row], self.columns[1][row]], self.weights[row], run[0])
                });
                continue;
            }
            let mut moments = vec![[0.0; POINTS]; panels];
            for (log, weight) in logs.iter().zip(&self.weights[rows]) {
                let position = (log - low) / width;
                let panel = (position as usize).min(panels - 1);
                chebyshev::add_moments(&mut moments[panel], 2.0 * (position - panel as f64) - 1.0, *weight);
            }
            for (panel, moments) in moments.iter().enumerate().filter(|(_, moments)| **moments != [0.0; POINTS]) {
                for (node, weight) in RULE.nodes.iter().zip(chebyshev::weights_from_moments(moments)) {
                    let log = low + width * (panel as f64 + 0.5 * (node + 1.0));
                    condensed.push(model, &[log.exp(), log], weight, run[0]);
                }
            }
        }
        condensed
    }
}

pub struct Blocks([Block; 4]);

impl Blocks {
    pub fn new(model: &Model, sample: &Sample) -> Self {
        let [mut exact, mut running, mut left, mut interval] = from_fn(|_| Block::new(model));
        let points = &sample.points;
        exact.push_points(model, points, |row| points.failures[row]);
        running.push_points(model, points, |row| {
            if points.times[row] > 0.0 { points.units[row] - points.failures[row] } else { 0.0 }
        });
        running.push_points(model, &sample.entries, |row| sample.entries.units[row]);
        for span in &sample.spans {
            let block = if span.lower > 0.0 { &mut interval } else { &mut left };
            block.push(model, &[span.lower, span.lower.ln(), span.upper, span.upper.ln()], span.count, span.condition);
        }
        Self([exact, running, left, interval])
    }

    pub fn rows(&self) -> usize {
        self.0.iter().map(|block| block.weights.len()).sum()
    }

    pub fn condensed(&self, model: &Model, panels: usize) -> Self {
        Self(from_fn(|kind| if kind < 2 { self.0[kind].condensed(model, panels) } else { self.0[kind].clone() }))
    }

    /// Fills the gradient unless that slice is empty.
    pub fn ln_likelihood(&self, model: &Model, theta: &[f64], gradient: &mut [f64]) -> f64 {
        let mut centred = copy_of(theta);
        if let Some(regression) = &model.regression {
            centred[regression.intercept] += regression.centre_shift(theta);
        }
        let mut totals = zeros(1 + gradient.len());
        let programs = model.programs.get_or_init(|| Programs::new(model));
        for (block, (value, with_gradient)) in
            self.0.iter().zip(&programs.0).filter(|(block, _)| !block.weights.is_empty())
        {
            let program = if gradient.is_empty() { value } else { with_gradient };
            program.add_sums(&centred, &block.columns, &block.weights, &mut totals);
        }
        gradient.copy_from_slice(&totals[1..]);
        if let Some(regression) = model.regression.as_ref().filter(|_| !gradient.is_empty()) {
            let along_intercept = gradient[regression.intercept];
            let slopes = gradient[regression.intercept + 1..].iter_mut().zip(&regression.spreads);
            slopes.for_each(|(slope, spread)| *slope += spread.0 * along_intercept);
        }
        totals[0]
    }
}
