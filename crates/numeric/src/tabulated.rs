//! The distribution function of a density on the line, as piecewise polynomials of checked accuracy.

use super::chebyshev::Series;
use super::quadrature::{Line, Piece, TOLERANCE};
use super::roots::{Peak, bracketed_root, find_peak};

/// One panel of the line, in the stretched coordinate t of z = centre + width sinh(t).
pub struct Stretch {
    pub from: f64,
    pub to: f64,
    below: f64,
    pub mass: f64,
    scale: f64,
    integral: Series,
}

impl Stretch {
    #[inline]
    pub fn cdf(&self, t: f64) -> f64 {
        self.below + self.scale * self.integral.at((2.0 * t - self.from - self.to) / (self.to - self.from))
    }
}

pub struct Tabulated {
    pub peak: Peak,
    pub stretches: Vec<Stretch>,
    /// The log of the integral of the density that was given.
    pub ln_mass: f64,
}

impl Tabulated {
    /// `None` if the density cannot be integrated to the tolerance.
    pub fn on_line<N>(line: &Line<N>, node: &impl Fn(f64) -> N, log_density: impl Fn(&N) -> f64) -> Option<Self> {
        let (mut pieces, ln_total) =
            line.pieces(node, log_density, 0.3 * TOLERANCE).filter(|found| found.1.is_finite())?;
        pieces.sort_by(|a, b| a.from.total_cmp(&b.from));
        let mut below = 0.0;
        let stretch = |piece: &Piece| {
            let weight = (piece.ln_scale - ln_total).exp();
            let (mass, scale) = (weight * piece.area, weight * 0.5 * (piece.to - piece.from));
            let integral = Series::through(&piece.values).antiderivative();
            let stretch = Stretch { from: piece.from, to: piece.to, below, mass, scale, integral };
            below += mass;
            stretch
        };
        let stretches = pieces.iter().map(stretch).collect();
        Some(Self { peak: line.peak, stretches, ln_mass: ln_total + line.peak.width.ln() })
    }

    pub fn new(log_density: impl Fn(f64) -> f64, guess: Peak) -> Option<Self> {
        let line = Line::new(find_peak(&log_density, guess)?, &log_density);
        Self::on_line(&line, &log_density, |log| *log)
    }

    #[inline]
    pub fn position(&self, t: f64) -> f64 {
        let grown = t.exp();
        self.peak.centre + self.peak.width * 0.5 * (grown - 1.0 / grown)
    }

    pub fn cdf(&self, z: f64) -> f64 {
        let t = ((z - self.peak.centre) / self.peak.width).asinh();
        match self.stretches.get(self.stretches.partition_point(|stretch| stretch.to < t)) {
            Some(stretch) => stretch.cdf(t.max(stretch.from)).clamp(0.0, 1.0),
            None => 1.0,
        }
    }

    pub fn quantile(&self, probability: f64) -> f64 {
        let index = self.stretches.partition_point(|stretch| stretch.below + stretch.mass < probability);
        let stretch = &self.stretches[index.min(self.stretches.len() - 1)];
        let excess = |t: f64| stretch.cdf(t) - probability;
        let (from, to) = ((stretch.from, excess(stretch.from)), (stretch.to, excess(stretch.to)));
        let t = match (from.1 >= 0.0, to.1 <= 0.0) {
            (true, _) => from.0,
            (_, true) => to.0,
            _ => bracketed_root(excess, from, to, 1e-14).unwrap_or(f64::NAN),
        };
        self.position(t)
    }
}
