//! The expected information by quadrature (Efron and Johnstone, 1990).
//!
//! Each failure adds g g', where g is the gradient of the log hazard at its time. The integrals run over y, the log
//! of a group's cumulative hazard, on which every life is a unit exponential.

use life::data::Setting;
use life::family::Time;
use nalgebra::DVector;
use numeric::linear::Matrix;
use numeric::special::ln_1m_exp;

use super::setup::Setup;

/// Half of the 8 Gauss-Legendre nodes, with their weights.
const GAUSS: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];
/// The range of y below and above the failures that matter; the top allows for a heavy tail's duration.
const DEPTH: f64 = 26.0;
const TOP: f64 = 6.5;

/// What one condition of a test is expected to give.
#[derive(Clone)]
pub struct Expected {
    pub information: Matrix,
    pub duration: f64,
    pub failures: f64,
}

pub fn outer(gradient: Vec<f64>) -> Matrix {
    let gradient = DVector::from_vec(gradient);
    &gradient * gradient.transpose()
}

/// Nodes and weights in panels no wider than `width`, none of which spans a break.
pub fn panel_nodes(from: f64, to: f64, width: f64, breaks: &[f64]) -> Vec<(f64, f64)> {
    let ends: Vec<f64> =
        [from].into_iter().chain(breaks.iter().copied().filter(|at| from < *at && *at < to)).chain([to]).collect();
    let mut nodes = Vec::new();
    for stretch in ends.windows(2) {
        let panels = ((stretch[1] - stretch[0]) / width).ceil();
        let half = 0.5 * (stretch[1] - stretch[0]) / panels;
        for middle in (0..panels as usize).map(|panel| stretch[0] + half * (2 * panel + 1) as f64) {
            nodes.extend(
                GAUSS
                    .iter()
                    .flat_map(|(node, weight)| [-node, *node].map(|node| (middle + half * node, half * weight))),
            );
        }
    }
    nodes
}

pub struct Node {
    pub y: f64,
    pub weight: f64,
    pub ln_time: f64,
    /// That of one failure here.
    pub information: Matrix,
}

/// For a test of so many units, up to a group's cumulative hazard `limit`.
pub fn nodes(setup: &Setup, theta: &[f64], setting: &Setting, (units, limit): (f64, f64), width: f64) -> Vec<Node> {
    let (model, size, group) = (setup.model(), setup.unknowns.len(), setup.group_size());
    let (life, terms) = (model.life(theta, setting), model.covariates.deviations.len());
    let changes: Vec<f64> = setting
        .terms
        .iter()
        .skip(terms)
        .step_by(terms + 1)
        .map(|from| (group * life.cumulative_hazard(*from)).ln())
        .collect();
    let top = limit.ln().min(TOP);
    let first = (top - 1.0).min(-units.ln() - 3.0);
    let grid = [panel_nodes(first - DEPTH, first, 2.0, &changes), panel_nodes(first, top, width, &changes)].concat();
    let causes: Vec<u32> =
        if model.causes().is_empty() { vec![0] } else { (0..model.causes().len()).map(|bit| 1 << bit).collect() };
    let node = |(y, weight): (f64, f64)| {
        let time = Time::from_ln(life.ln_time(y.exp() / group));
        let ln_hazard = |theta: &[f64], cause: u32| {
            model.lifetime.logs(time, model.life(theta, setting).struck_by(cause).at).hazard
        };
        let mut information = Matrix::zeros(size, size);
        for &cause in &causes {
            let added = outer(setup.gradient(theta, |theta| ln_hazard(theta, cause)))
                * (ln_hazard(theta, cause) - ln_hazard(theta, 0)).exp();
            // Far in a tail, where the arithmetic gives out, no unit fails.
            if added.iter().all(|cell| cell.is_finite()) || (-12.0..3.0).contains(&y) {
                information += added;
            }
        }
        Node { y, weight, ln_time: time.ln, information }
    };
    grid.into_iter().map(node).collect()
}

/// A test that runs until a time, which may be infinite, or until all have failed.
pub fn to_a_time(setup: &Setup, theta: &[f64], setting: &Setting, units: f64, time_limit: f64) -> Expected {
    let (life, size) = (setup.model().life(theta, setting), setup.unknowns.len());
    let limit = setup.group_size() * life.cumulative_hazard(time_limit);
    let outlasts = -(units * ln_1m_exp(-limit)).exp_m1();
    let is_endless =
        time_limit.is_infinite() && life::lifetime::numerical::has_infinite_moment(&life, setup.group_size().recip());
    let duration =
        if is_endless || outlasts > 0.0 { time_limit * if is_endless { 1.0 } else { outlasts } } else { 0.0 };
    let mut expected =
        Expected { information: Matrix::zeros(size, size), duration, failures: -units * (-limit).exp_m1() };
    let width = 0.5_f64.min(2.5 / units.ln());
    for node in (limit > 0.0).then(|| nodes(setup, theta, setting, (units, limit), width)).into_iter().flatten() {
        let ln_density = units.ln() + node.y - node.y.exp();
        expected.information += node.information * (node.weight * ln_density.exp());
        expected.duration += node.weight * (node.ln_time + ln_density + (units - 1.0) * ln_1m_exp(-node.y.exp())).exp();
    }
    expected
}
