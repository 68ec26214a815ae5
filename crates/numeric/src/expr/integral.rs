//! The log of the integral of e^g up to each of many points, where g is a formula of z on the whole line.
//!
//! The points share one sweep of Chebyshev panels. Each is halved until its error is small beside the integral at the
//! first point that it serves.

use std::array::from_fn;

use super::graph::{ColumnFunction, Expr};
use super::program::Program;
use crate::chebyshev::{
    POINTS, RULE, Series, {self},
};
use crate::kernels;
use crate::linear::{ShortVector, zeros};

/// Of the interpolation. The integral is better by orders of magnitude.
const TOLERANCE: f64 = 1e-9;
const MOST_HALVINGS: u32 = 60;
/// The panels of one sweep, past which its result is NaN.
const MOST_PANELS: usize = 5_000;
/// A tail this far below the total, in logs, adds nothing.
const NEGLIGIBLE: f64 = 34.0;

pub struct RunningIntegral {
    value: Program,
    /// g, and its derivative in each parameter.
    with_gradient: Program,
}

/// An integral as exp(`ln_scale`) times `parts`: that of e^g, and then that of e^g times each derivative of g.
#[derive(Clone)]
struct Mass {
    ln_scale: f64,
    parts: ShortVector,
}

impl Mass {
    fn ln(&self) -> f64 {
        self.ln_scale + self.parts[0].max(0.0).ln()
    }

    fn plus(&self, other: &Self) -> Self {
        let ln_scale = self.ln_scale.max(other.ln_scale);
        let (own, others) = ((self.ln_scale - ln_scale).exp(), (other.ln_scale - ln_scale).exp());
        Self { ln_scale, parts: self.parts.iter().zip(&other.parts).map(|(a, b)| own * a + others * b).collect() }
    }
}

struct Panel {
    from: f64,
    to: f64,
    ln_scale: f64,
    /// The integrand of each part at the nodes.
    values: Vec<[f64; POINTS]>,
    ln_error: f64,
    rises: bool,
}

impl Panel {
    fn mass(&self) -> Mass {
        let parts = self.values.iter().map(|values| 0.5 * (self.to - self.from) * chebyshev::integral(values));
        Mass { ln_scale: self.ln_scale, parts: parts.collect() }
    }

    /// Up to each of some points inside it.
    fn masses(&self, points: &[f64]) -> Vec<Mass> {
        let series: Vec<Series> = self.values.iter().map(|values| Series::through(values).antiderivative()).collect();
        let half = 0.5 * (self.to - self.from);
        let parts = |z: f64| series.iter().map(|series| half * series.at((z - self.from) / half - 1.0)).collect();
        points.iter().map(|z| Mass { ln_scale: self.ln_scale, parts: parts(*z) }).collect()
    }

    fn is_accurate_beside(&self, ln_total: f64) -> bool {
        // Large logs carry rounding noise, below which halving cannot go.
        self.ln_error <= ln_total + TOLERANCE.max(1e-14 * self.ln_scale.abs()).ln() || self.ln_scale == f64::MIN
    }
}

struct Sweep<'a> {
    program: &'a Program,
    parameters: &'a [f64],
    panels: usize,
}

impl Sweep<'_> {
    fn panel(&mut self, from: f64, to: f64) -> Option<Panel> {
        self.panels += 1;
        let nodes = RULE.nodes.map(|node| 0.5 * (from + to) + 0.5 * (to - from) * node);
        let outputs = self.program.values(self.parameters, &[&nodes]);
        let (logs, slopes) = outputs.as_chunks::<POINTS>().0.split_first()?;
        if self.panels > MOST_PANELS || logs.iter().any(|log| log.is_nan() || *log == f64::INFINITY) {
            return None;
        }
        let ln_scale = logs.iter().copied().fold(f64::MIN, f64::max);
        let mut heights = logs.map(|log| log - ln_scale);
        kernels::exp_in_place(&mut heights);
        let weighted = |slopes: &[f64; POINTS]| {
            from_fn(|node| if heights[node] == 0.0 { 0.0 } else { heights[node] * slopes[node] })
        };
        let values = [heights].into_iter().chain(slopes.iter().map(weighted)).collect();
        let ln_error = ln_scale + (0.5 * (to - from) * chebyshev::interpolation_error(&heights)).ln();
        Some(Panel { from, to, ln_scale, values, ln_error, rises: logs[POINTS - 1] >= logs[0] })
    }

    /// Over a panel that holds no point. The higher half goes first, so that the other may be found negligible.
    fn refined(&mut self, panel: Panel, ln_known: f64, halvings: u32) -> Option<Mass> {
        let mass = panel.mass();
        if panel.is_accurate_beside(ln_known.max(mass.ln())) || halvings == MOST_HALVINGS {
            return Some(mass);
        }
        let middle = 0.5 * (panel.from + panel.to);
        let (left, right) = (self.panel(panel.from, middle)?, self.panel(middle, panel.to)?);
        let (higher, lower) = if left.ln_scale > right.ln_scale { (left, right) } else { (right, left) };
        let first = self.refined(higher, ln_known, halvings + 1)?;
        Some(first.plus(&self.refined(lower, ln_known.max(first.ln()), halvings + 1)?))
    }

    /// From minus infinity, in panels that double in width.
    fn tail(&mut self, mut to: f64) -> Option<Mass> {
        let (mut total, mut width) = (Mass { ln_scale: f64::MIN, parts: zeros(self.program.outputs()) }, 2.0);
        while width < 1e15 {
            let Some(panel) = self.panel(to - width, to) else { break };
            let rises = panel.rises;
            let mass = self.refined(panel, total.ln(), 0)?;
            total = total.plus(&mass);
            if rises && mass.ln() < total.ln() - NEGLIGIBLE {
                return Some(total);
            }
            (to, width) = (to - width, 2.0 * width);
        }
        // The formula may overflow where nothing is left.
        let last = self.program.value(self.parameters, &[to]);
        (last + width.ln() < total.ln() - 0.7 * NEGLIGIBLE || last == f64::NEG_INFINITY).then_some(total)
    }

    /// Appends the integral up to each of some rising points, given that up to `from`, which is the last found.
    fn advance(&mut self, from: f64, points: &[f64], found: &mut Vec<Mass>) -> Option<()> {
        let (Some(&to), Some(before)) = (points.last(), found.last().cloned()) else { return Some(()) };
        if to == from {
            found.extend(points.iter().map(|_| before.clone()));
            return Some(());
        }
        // If the formula overflows at the later points, the earlier ones still have their integrals.
        let panel = self.panel(from, to);
        if points.len() == 1 {
            found.push(before.plus(&self.refined(panel?, before.ln(), 0)?));
        } else if let Some(panel) = panel.filter(|panel| panel.is_accurate_beside(before.ln())) {
            found.extend(panel.masses(points).iter().map(|mass| before.plus(mass)));
        } else {
            let split = points.partition_point(|z| *z < 0.5 * (from + to)).clamp(1, points.len() - 1);
            self.advance(from, &points[..split], found)?;
            self.advance(points[split - 1], &points[split..], found)?;
        }
        Some(())
    }
}

impl RunningIntegral {
    /// `ln_integrand` is a formula of column 0.
    pub fn new(ln_integrand: Expr, parameters: &[Expr]) -> Self {
        let outputs = [vec![ln_integrand], ln_integrand.gradient(parameters)].concat();
        Self {
            value: Program::new(ln_integrand.graph, &[ln_integrand]),
            with_gradient: Program::new(ln_integrand.graph, &outputs),
        }
    }
}

impl ColumnFunction for RunningIntegral {
    fn run(&self, zs: &[f64], parameters: &[f64], slopes: bool) -> Vec<f64> {
        let rows = zs.len();
        let mut order: Vec<usize> = (0..rows).filter(|row| zs[*row] > f64::NEG_INFINITY).collect();
        order.sort_unstable_by(|a, b| zs[*a].total_cmp(&zs[*b]));
        let points: Vec<f64> = order.iter().map(|row| zs[*row]).filter(|z| z.is_finite()).collect();
        let mut sweep =
            Sweep { program: if slopes { &self.with_gradient } else { &self.value }, parameters, panels: 0 };
        let mut found: Vec<Mass> = points.first().and_then(|first| sweep.tail(*first)).into_iter().collect();
        if !found.is_empty() {
            sweep.advance(points[0], &points[1..], &mut found);
        }

        let mut columns = vec![f64::NAN; rows * if slopes { 2 + parameters.len() } else { 1 }];
        (0..rows).filter(|row| zs[*row] == f64::NEG_INFINITY).for_each(|row| columns[row] = f64::NEG_INFINITY);
        let heights = if slopes { self.value.values(parameters, &[zs]) } else { Vec::new() };
        for (&row, mass) in order.iter().zip(&found) {
            columns[row] = mass.ln();
            if slopes {
                columns[rows + row] = (heights[row] - mass.ln()).exp();
                (1..mass.parts.len())
                    .for_each(|part| columns[(1 + part) * rows + row] = mass.parts[part] / mass.parts[0]);
            }
        }
        columns
    }
}
