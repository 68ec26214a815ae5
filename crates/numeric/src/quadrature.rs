//! Adaptive integration over the whole line, in logs, sharing its nodes between integrands.
//!
//! The line is mapped by z = centre + width sinh(t), so that a few panels reach polynomial tails. Each panel holds
//! its end points, so a peak just across a border is still seen. What is costly about a node is computed once.

use std::array::from_fn;
use std::sync::{LazyLock, OnceLock};

use super::chebyshev::{
    POINTS, RULE, {self},
};
use super::kernels;
use super::roots::{Peak, find_peak};

const BORDERS: [f64; 22] = [
    -30.0, -20.0, -13.0, -9.0, -7.0, -5.6, -4.4, -3.3, -2.5, -1.7, -0.7, //
    0.7, 1.7, 2.5, 3.3, 4.4, 5.6, 7.0, 9.0, 13.0, 20.0, 30.0,
];
const PANELS: usize = BORDERS.len() - 1;
/// An integrand this far below its top, in logs, adds nothing.
const NEGLIGIBLE: f64 = 27.0;
const MAX_SPLITS: usize = 300;

/// (sinh t, ln cosh t)
fn stretch(t: f64) -> (f64, f64) {
    let grown = t.exp();
    (0.5 * (grown - 1.0 / grown), (0.5 * (grown + 1.0 / grown)).ln())
}

fn panel_stretches(from: f64, to: f64) -> [(f64, f64); POINTS] {
    RULE.nodes.map(|node| stretch(0.5 * (from + to) + 0.5 * (to - from) * node))
}

static FIRST_STRETCHES: LazyLock<[[(f64, f64); POINTS]; PANELS]> =
    LazyLock::new(|| from_fn(|panel| panel_stretches(BORDERS[panel], BORDERS[panel + 1])));

struct Panel<N> {
    from: f64,
    to: f64,
    /// Each with ln cosh t, the Jacobian of the map.
    nodes: [(f64, N); POINTS],
    halves: OnceLock<Box<[Panel<N>; 2]>>,
}

/// The nodes at which integrands over one variable z are evaluated. `N` is whatever they have in common at a node.
pub struct Line<N> {
    pub peak: Peak,
    borders: Vec<(f64, N)>,
    panels: [OnceLock<Box<Panel<N>>>; PANELS],
}

/// An integrand over one panel, in t: e^`ln_scale` times the polynomial through `values`.
pub struct Piece {
    pub from: f64,
    pub to: f64,
    pub ln_scale: f64,
    pub values: [f64; POINTS],
    pub area: f64,
    error: f64,
    /// The highest log value next to a node at which the integrand could not be computed.
    beside_gap: f64,
}

impl Piece {
    fn new<N>(panel: &Panel<N>, ln_integrand: &impl Fn(&N) -> f64) -> Self {
        let logs: [f64; POINTS] = from_fn(|node| ln_integrand(&panel.nodes[node].1) + panel.nodes[node].0);
        let known = |log: f64| log < f64::INFINITY;
        let ln_scale = logs.iter().copied().filter(|log| known(*log)).fold(f64::MIN, f64::max);
        let gaps = logs.windows(2).filter(|pair| known(pair[0]) != known(pair[1]));
        let beside_gap = gaps.map(|pair| pair[0].min(pair[1])).fold(f64::NEG_INFINITY, f64::max);
        let mut values = logs.map(|log| if known(log) { log - ln_scale } else { f64::NEG_INFINITY });
        kernels::exp_in_place(&mut values);
        let half = 0.5 * (panel.to - panel.from);
        let (area, error) = (half * chebyshev::integral(&values), half * chebyshev::interpolation_error(&values));
        Self { from: panel.from, to: panel.to, ln_scale, values, area, error, beside_gap }
    }
}

impl<N> Line<N> {
    pub fn new(peak: Peak, node: &impl Fn(f64) -> N) -> Self {
        let border = |index: usize| match FIRST_STRETCHES.get(index) {
            Some(panel) => panel[0],
            None => FIRST_STRETCHES[PANELS - 1][POINTS - 1],
        };
        let borders = (0..=PANELS).map(border).map(|(sinh, log)| (log, node(peak.centre + peak.width * sinh)));
        Self { peak, borders: borders.collect(), panels: from_fn(|_| OnceLock::new()) }
    }

    fn panel(&self, from: f64, to: f64, stretches: &[(f64, f64); POINTS], node: &impl Fn(f64) -> N) -> Panel<N> {
        let nodes =
            from_fn(|index| (stretches[index].1, node(self.peak.centre + self.peak.width * stretches[index].0)));
        Panel { from, to, nodes, halves: OnceLock::new() }
    }

    /// The pieces of an integrand, in no order, with the log of their total in t. `node` must be the function that
    /// the line was made with. `None` if the error could not be brought under `tolerance` times the total.
    pub fn pieces(
        &self,
        node: &impl Fn(f64) -> N,
        ln_integrand: impl Fn(&N) -> f64,
        tolerance: f64,
    ) -> Option<(Vec<Piece>, f64)> {
        let at_borders: [f64; PANELS + 1] =
            from_fn(|index| ln_integrand(&self.borders[index].1) + self.borders[index].0);
        let highest = at_borders.iter().copied().filter(|log| *log < f64::INFINITY).fold(f64::NEG_INFINITY, f64::max);
        let matters = |log: f64| log >= highest - NEGLIGIBLE && log.is_finite();
        if matters(at_borders[0]) || matters(at_borders[PANELS]) {
            return None;
        }
        let mut panels: Vec<&Panel<N>> = (0..PANELS)
            .filter(|&index| matters(at_borders[index]) || matters(at_borders[index + 1]) || index == PANELS / 2)
            .map(|index| {
                let make = || Box::new(self.panel(BORDERS[index], BORDERS[index + 1], &FIRST_STRETCHES[index], node));
                &**self.panels[index].get_or_init(make)
            })
            .collect();
        let mut pieces: Vec<Piece> = panels.iter().map(|panel| Piece::new(panel, &ln_integrand)).collect();
        for _ in 0..MAX_SPLITS {
            let top = pieces.iter().map(|piece| piece.ln_scale).fold(f64::MIN, f64::max);
            let (mut area, mut error, mut worst) = (0.0, 0.0, (0, 0.0));
            for (index, piece) in pieces.iter().enumerate() {
                let scale = (piece.ln_scale - top).exp();
                area += scale * piece.area;
                error += scale * piece.error;
                if scale * piece.error > worst.1 {
                    worst = (index, scale * piece.error);
                }
            }
            // Large logs carry rounding noise, below which refinement cannot go.
            if error <= tolerance.max(1e-14 * top.abs()) * area || area == 0.0 {
                let whole = pieces.iter().all(|piece| piece.beside_gap < top - 18.0 || area == 0.0);
                return whole.then(|| (pieces, top + area.ln()));
            }
            let parent = panels[worst.0];
            let middle = 0.5 * (parent.from + parent.to);
            let half = |(from, to): (f64, f64)| self.panel(from, to, &panel_stretches(from, to), node);
            let [left, right] =
                &**parent.halves.get_or_init(|| Box::new([(parent.from, middle), (middle, parent.to)].map(half)));
            panels[worst.0] = left;
            pieces[worst.0] = Piece::new(left, &ln_integrand);
            panels.push(right);
            pieces.push(Piece::new(right, &ln_integrand));
        }
        None
    }

    /// The log of the integral over z, to a relative error well under [`TOLERANCE`].
    pub fn ln_integral(&self, node: &impl Fn(f64) -> N, ln_integrand: impl Fn(&N) -> f64) -> Option<f64> {
        self.pieces(node, ln_integrand, TOLERANCE).map(|(_, ln_total)| ln_total + self.peak.width.ln())
    }
}

/// The bound on the interpolation error. The integral of a smooth function is better by orders of magnitude.
pub const TOLERANCE: f64 = 1e-7;

/// The log of the integral of e^f over the line, for an f with one main peak near the guess.
pub fn ln_integral(f: impl Fn(f64) -> f64, guess: Peak) -> Option<f64> {
    Line::new(find_peak(&f, guess)?, &f).ln_integral(&f, |log| *log)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    const UNIT: Peak = Peak { centre: 0.0, width: 1.0 };

    #[test]
    fn light_heavy_and_kinked_integrands() {
        assert_close(ln_integral(|z| -0.5 * z * z, UNIT).unwrap().exp(), std::f64::consts::TAU.sqrt(), 1e-10);
        assert_close(ln_integral(|z| -(z * z).ln_1p(), UNIT).unwrap().exp(), std::f64::consts::PI, 1e-9);
        assert_close(ln_integral(|z| -(z - 0.3).abs(), UNIT).unwrap().exp(), 2.0, 1e-7);
    }

    #[test]
    fn a_tilt_that_moves_the_mass_far_away_is_followed() {
        let line = Line::new(UNIT, &|z| z);
        let tilted = line.ln_integral(&|z| z, |z| -0.5 * z * z + 5000.0 * z).unwrap();
        assert_close(tilted, 0.5 * 5000.0 * 5000.0 + 0.5 * std::f64::consts::TAU.ln(), 1e-13);
    }

    #[test]
    fn divergence_and_lost_mass_are_reported() {
        assert_eq!(ln_integral(|z| -0.5 * (z * z).ln_1p(), UNIT), None);
        assert_eq!(ln_integral(|z| if z > 1.0 { f64::NAN } else { -z * z }, UNIT), None);
    }
}
