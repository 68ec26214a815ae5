//! Progressive censoring as a mixture of ordinary order statistics (Guilbaud, 2001).
//!
//! Had the withdrawn units been watched too, each observed failure would be the i-th of all with some chance. Those
//! chances follow from sums of positive terms, and what the i-th gives is integrated once for every scheme.

use life::data::Setting;
use life::lifetime::numerical::has_infinite_moment;
use numeric::kernels::dot;
use numeric::linear::Matrix;
use numeric::special::{ln_1m_exp, ln_beta};

use super::exact::{
    Expected, {self},
};
use super::setup::Setup;

/// The tables grow as the units to the power 1.5, and each scheme as their square.
pub const MOST_UNITS: u64 = 5_000;

pub struct OrderStatistics {
    size: usize,
    /// For each cell of the information, what each order statistic adds.
    information: Vec<Vec<f64>>,
    times: Vec<f64>,
}

/// The chance that each order statistic is observed, and that it ends the test.
pub struct Chances {
    observed: Vec<f64>,
    last: Vec<f64>,
    failures: usize,
}

impl Chances {
    pub fn new(removals: &[u64]) -> Self {
        let units = life::plan::scheme::units(removals) as usize;
        // `unseen[r]` is the chance that r withdrawn units have failed before the latest observed failure.
        let (mut observed, mut unseen, mut withdrawn) = (vec![0.0; units], vec![0.0; units + 1 - removals.len()], 0);
        unseen[0] = 1.0;
        for (seen, removed) in removals.iter().enumerate() {
            let (on_test, mut carried) = ((units - seen - withdrawn) as f64, 0.0);
            for (failed, chance) in unseen[..=withdrawn].iter_mut().enumerate() {
                let (here, share) = (*chance + carried, on_test / (units - seen - failed) as f64);
                (*chance, carried) = (here * share, here * (1.0 - share));
                observed[seen + failed] += *chance;
            }
            withdrawn += *removed as usize;
        }
        Self { observed, last: unseen, failures: removals.len() }
    }
}

impl OrderStatistics {
    pub fn new(setup: &Setup, theta: &[f64], setting: &Setting, units: u64) -> Self {
        let (size, count, life) = (setup.unknowns.len(), units as f64, setup.model().life(theta, setting));
        let nodes = exact::nodes(setup, theta, setting, (count, f64::INFINITY), (2.5 / count.sqrt()).min(0.5));
        let logs: Vec<(f64, f64)> = nodes.iter().map(|node| (node.y.exp(), ln_1m_exp(-node.y.exp()))).collect();
        let mut table =
            Self { size, information: vec![vec![0.0; units as usize]; size * size], times: vec![0.0; units as usize] };
        for earlier in 0..units as usize {
            let (rank, rest) = (earlier as f64 + 1.0, count - earlier as f64);
            let ln_constant = -ln_beta(rank, rest);
            for (node, (hazard, ln_failed)) in nodes.iter().zip(&logs) {
                let ln_density = ln_constant + node.y + (rank - 1.0) * ln_failed - rest * hazard;
                if ln_density > -45.0 {
                    let weight = node.weight * ln_density.exp();
                    table
                        .information
                        .iter_mut()
                        .zip(node.information.iter())
                        .for_each(|(cells, cell)| cells[earlier] += weight * cell);
                }
                if ln_density > -45.0 || rest < 50.0 {
                    table.times[earlier] += node.weight * (ln_density + node.ln_time).exp();
                }
            }
        }
        let is_endless = |rest: &usize| has_infinite_moment(&life, (*rest as f64 * setup.group_size()).recip());
        (1..=units as usize).take_while(is_endless).for_each(|rest| table.times[units as usize - rest] = f64::INFINITY);
        table
    }

    pub fn expected(&self, chances: &Chances) -> Expected {
        let cells = self.information.iter().map(|cells| dot(cells, &chances.observed));
        let ends = chances.last.iter().zip(&self.times[chances.failures - 1..]).filter(|(chance, _)| **chance > 0.0);
        let duration = ends.map(|(chance, time)| chance * time).sum();
        Expected {
            information: Matrix::from_iterator(self.size, self.size, cells),
            duration,
            failures: chances.failures as f64,
        }
    }
}
