//! The checked surrogate: many rows condensed to a few weighted ones, which give the same sums near the mode.

use life::family::Edge;
use life::model::terms::Record;
use life::model::{LifeModel, Space};
use mcmc::sampler::target::Ellipsoid;
use numeric::chebyshev::{
    POINTS, RULE, {self},
};

use super::block::Block;
use super::blocks::Blocks;

/// The condensed rows are checked, and then trusted, this many standard deviations out.
const TRUSTED: f64 = 9.0;
/// The numbers of panels that are tried, fewest first.
const PANELS: [usize; 5] = [2, 4, 8, 16, 64];

/// A panel is sparse with up to this many rows for each panel that there is.
const SPARSE: usize = 4;

pub struct Surrogate {
    pub blocks: Blocks,
    /// The least and the greatest value of each parameter at which it was checked.
    checked: Vec<(f64, f64)>,
}

/// The parameters at the centre of an ellipsoid, and far out along each of its axes.
fn checkpoints(space: &Space, ellipsoid: &Ellipsoid) -> Vec<Vec<f64>> {
    let along = |axis: usize, distance: f64| {
        let mut z = vec![0.0; ellipsoid.dimension()];
        z[axis] = distance;
        ellipsoid.place(&mut z);
        space.theta(&z)
    };
    let ends = (0..ellipsoid.dimension()).flat_map(|axis| [along(axis, -TRUSTED), along(axis, TRUSTED)]);
    ends.chain([along(0, 0.0)]).collect()
}

impl Surrogate {
    /// `None` unless some condensed rows match the full sums all around the ellipsoid.
    pub fn new(model: &LifeModel, full: &Blocks, space: &Space, ellipsoid: &Ellipsoid) -> Option<Self> {
        let is_long = |run: &&[u32]| run.len() >= 2 * POINTS * PANELS[0];
        let of_points = full.by_kind.iter().filter(|block| block.kind.record <= Record::Running);
        of_points.flat_map(|block| block.conditions.chunk_by(|a, b| a == b)).find(is_long)?;
        let thetas = checkpoints(space, ellipsoid);
        let sums: Vec<f64> = thetas.iter().map(|theta| full.ln_likelihood(model, theta, &mut [])).collect();
        let is_accurate = |blocks: &Blocks| {
            let matches = |(theta, sum): (&Vec<f64>, &f64)| {
                (blocks.ln_likelihood(model, theta, &mut []) - sum).abs() < 1e-7 + 1e-13 * sum.abs()
            };
            thetas.iter().zip(&sums).all(matches)
        };
        let extent = |index: usize| {
            thetas
                .iter()
                .fold((f64::MAX, f64::MIN), |(low, high), theta| (theta[index].min(low), theta[index].max(high)))
        };
        let checked: Vec<(f64, f64)> = (0..space.template.len()).map(extent).collect();
        // The terms are smooth in the log of the time past the latest threshold.
        let origin = if let [Edge::Lower(index)] = model.support.edges[..] { checked[index].1 } else { 0.0 };
        // Only failures and running units are functions of one time.
        let condensed = |panels: usize| {
            full.map(|block| match block.kind.record <= Record::Running {
                true => block.condensed(model, panels, origin),
                false => block.clone(),
            })
        };
        let blocks =
            PANELS.into_iter().map(condensed).take_while(|blocks| blocks.rows() < full.rows()).find(is_accurate)?;

        Some(Self { blocks, checked })
    }

    pub fn covers(&self, theta: &[f64]) -> bool {
        theta.iter().zip(&self.checked).all(|(value, (low, high))| (low..=high).contains(&value))
    }
}

impl Block {
    /// Replaces each long run of rows by the Chebyshev points of some panels in ln(x - origin). Their weights give the same
    /// sum for every polynomial of degree 16 on each panel, and so very nearly for every smooth term.
    fn condensed(&self, model: &LifeModel, panels: usize, origin: f64) -> Self {
        let mut condensed = Self::new(model, self.kind);
        let mut start = 0;
        for run in self.conditions.chunk_by(|a, b| a == b) {
            let (rows, early): (Vec<usize>, Vec<usize>) =
                (start..start + run.len()).partition(|row| self.columns[0][*row] > origin);
            start += run.len();
            let keep = |row: usize, into: &mut Self| {
                into.push(&[self.columns[0][row], self.columns[1][row]], self.weights[row], run[0])
            };
            early.into_iter().for_each(|row| keep(row, &mut condensed));
            let position =
                |row: &usize| if origin == 0.0 { self.columns[1][*row] } else { (self.columns[0][*row] - origin).ln() };
            let positions: Vec<f64> = rows.iter().map(position).collect();
            let (low, high) = positions
                .iter()
                .fold((f64::MAX, f64::MIN), |(low, high), position| (position.min(low), position.max(high)));
            let width = (high - low) / panels as f64;
            if rows.len() < 2 * POINTS * panels || !width.is_normal() {
                rows.into_iter().for_each(|row| keep(row, &mut condensed));
                continue;
            }
            let panel_of = |position: f64| (((position - low) / width) as usize).min(panels - 1);
            let (mut moments, mut sizes) = (vec![[0.0; POINTS]; panels], vec![0; panels]);
            positions.iter().for_each(|position| sizes[panel_of(*position)] += 1);
            for (row, &position) in rows.into_iter().zip(&positions) {
                let (panel, weight) = (panel_of(position), self.weights[row]);
                // A sparse panel keeps its rows. Such are the earliest, where a threshold makes the terms steep.
                if sizes[panel] <= SPARSE * panels {
                    keep(row, &mut condensed);
                } else {
                    chebyshev::add_moments(
                        &mut moments[panel],
                        2.0 * ((position - low) / width - panel as f64) - 1.0,
                        weight,
                    );
                }
            }
            for (panel, moments) in moments.iter().enumerate().filter(|(_, moments)| **moments != [0.0; POINTS]) {
                for (node, weight) in RULE.nodes.iter().zip(chebyshev::weights_from_moments(moments)) {
                    let position = low + width * (panel as f64 + 0.5 * (node + 1.0));
                    let time = origin + position.exp();
                    condensed.push(&[time, time.ln()], weight, run[0]);
                }
            }
        }
        condensed.with_terms(&model.covariates)
    }
}
