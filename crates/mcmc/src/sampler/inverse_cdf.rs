//! Inverse-CDF sampling from a table: a guide table finds the cell, and a polynomial inverts the CDF inside it.
//!
//! The method is that of Derflinger, Hörmann and Leydold (2010).

use std::array::from_fn;

use base::error::{Error, Result};
use numeric::roots::Peak;
use numeric::tabulated::{Stretch, Tabulated};
use numeric::tail::{Tail, tail_of};
use numeric::transform::Range;

use super::stream::Stream;

const ORDER: usize = 5;
/// The most by which the probability below a draw may differ from the uniform that made it.
const PROBABILITY_ERROR: f64 = 1e-9;
/// Chebyshev's extrema, as shares of a cell.
const KNOTS: [f64; ORDER + 1] = [0.0, 0.0955, 0.3455, 0.6545, 0.9045, 1.0];
/// Where the error of interpolation is largest.
const CHECKS: [f64; 2] = [0.21, 0.79];

/// z and a companion function of z, as polynomials in the probability, in Newton's form.
struct Cell {
    knots: [f64; ORDER],
    coefficients: [[f64; 2]; ORDER + 1],
}

impl Cell {
    #[inline(always)]
    fn at(&self, probability: f64) -> [f64; 2] {
        (0..ORDER).rev().fold(self.coefficients[ORDER], |sum, k| {
            let offset = probability - self.knots[k];
            [self.coefficients[k][0] + offset * sum[0], self.coefficients[k][1] + offset * sum[1]]
        })
    }

    /// The cell between two values of t, and its error as a multiple of the error allowed.
    fn fit(stretch: &Stretch, from: f64, to: f64, outputs: &impl Fn(f64) -> [f64; 2]) -> (Self, f64) {
        let sample = |share: f64| {
            let t = from + share * (to - from);
            (stretch.cdf(t), outputs(t))
        };
        let samples = KNOTS.map(sample);
        let mass = samples[ORDER].0 - samples[0].0;
        let mut cell = Self { knots: from_fn(|k| samples[k].0), coefficients: samples.map(|sample| sample.1) };
        if mass < PROBABILITY_ERROR {
            cell.coefficients = from_fn(|k| if k == 0 { samples[ORDER / 2].1 } else { [0.0; 2] });
            return (cell, 0.0);
        }
        for order in 1..=ORDER {
            for k in (order..=ORDER).rev() {
                let inverse_span = 1.0 / (samples[k].0 - samples[k - order].0);
                cell.coefficients[k] =
                    from_fn(|part| (cell.coefficients[k][part] - cell.coefficients[k - 1][part]) * inverse_span);
            }
        }
        // The error in probability is the error in z times the density. Twice its mean over the cell bounds that.
        let density = 2.0 * mass / (samples[ORDER].1[0] - samples[0].1[0]);
        let error = |(probability, exact): (f64, [f64; 2])| {
            let got = cell.at(probability);
            ((got[0] - exact[0]).abs() * density + (got[1] - exact[1]).abs() * mass) / PROBABILITY_ERROR
        };
        let error = CHECKS.map(sample).map(error).iter().sum();
        (cell, error)
    }
}

pub struct QuantileTable {
    cells: Vec<Cell>,
    /// The probability at which each cell ends.
    ends: Vec<f64>,
    guide: Vec<u32>,
}

impl QuantileTable {
    /// `companion` is a smooth function of z that is tabulated alongside it. `None` if the check of accuracy fails.
    pub fn new(distribution: &Tabulated, companion: impl Fn(f64) -> f64) -> Option<Self> {
        let outputs = |t: f64| {
            let z = distribution.position(t);
            [z, companion(z)]
        };
        let (mut cells, mut ends) = (Vec::with_capacity(128), Vec::with_capacity(128));
        let mut width = 0.3_f64;
        for stretch in distribution.stretches.iter().filter(|stretch| stretch.mass > 1e-3 * PROBABILITY_ERROR) {
            let mut from = stretch.from;
            while from < stretch.to {
                let to = if from + 1.2 * width >= stretch.to { stretch.to } else { from + width };
                let (cell, error) = Cell::fit(stretch, from, to, &outputs);
                // The error goes as the sixth power of the width.
                let change = if error.is_nan() { 0.3 } else { (0.5 / error).cbrt().sqrt().clamp(0.3, 2.0) };
                if error <= 1.0 {
                    cells.push(cell);
                    ends.push(stretch.cdf(to));
                    width = width.max(to - from).min(1.0) * change;
                    from = to;
                } else {
                    width = (to - from) * change.min(0.8);
                }
                if width < 1e-14 || cells.len() > 100_000 {
                    return None;
                }
            }
        }
        *ends.last_mut()? = f64::INFINITY;
        let slots = 16 * cells.len();
        let mut cell = 0;
        let first_cell = |slot: usize| {
            while ends[cell] <= slot as f64 / slots as f64 {
                cell += 1;
            }
            cell as u32
        };
        let guide = (0..slots).map(first_cell).collect();
        Some(Self { cells, ends, guide })
    }

    /// z and its companion, at a probability in [0, 1).
    #[inline(always)]
    pub fn at(&self, probability: f64) -> [f64; 2] {
        let slot = (probability * self.guide.len() as f64) as u32 as usize;
        let mut cell = self.guide[slot.min(self.guide.len() - 1)] as usize;
        while self.ends[cell] <= probability {
            cell += 1;
        }
        self.cells[cell].at(probability)
    }
}

/// Independent draws from any smooth density of one variable, known up to a constant.
pub struct InverseCdf {
    range: Range,
    table: QuantileTable,
}

impl InverseCdf {
    /// Tabulates a density with one main peak, and checks that probabilities from the table are right to about 1e-9.
    /// `guess` is any point at which the density is positive.
    pub fn new(support: std::ops::Range<f64>, guess: f64, log_density: impl Fn(f64) -> f64) -> Result<Self> {
        let range = Range::new(support.start, support.end);
        if !range.contains(guess) {
            return Err(Error::input(format!("the guess {guess} is not inside the support")));
        }
        let on_line = |z: f64| {
            let placed = range.place(z);
            if range.contains(placed.value) { log_density(placed.value) + placed.ln_jacobian } else { f64::NAN }
        };
        let centre = range.coordinate(guess);
        if [-1.0, 1.0].iter().any(|sign| tail_of(|distance| on_line(centre + sign * distance)) != Tail::Integrable) {
            return Err(Error::input("the density has infinite mass"));
        }
        let table = Tabulated::new(on_line, Peak { centre, width: 1.0 })
            .and_then(|distribution| QuantileTable::new(&distribution, |_| 0.0))
            .ok_or_else(|| Error::failure("the density could not be tabulated accurately"))?;
        Ok(Self { range, table })
    }

    /// The value with this probability below it. NaN outside 0 to 1.
    pub fn quantile(&self, probability: f64) -> f64 {
        if (0.0..=1.0).contains(&probability) { self.range.value(self.table.at(probability)[0]) } else { f64::NAN }
    }

    /// One draw.
    pub fn draw(&self, stream: &mut Stream) -> f64 {
        self.quantile(stream.uniform())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_invert_light_and_heavy_tailed_distributions() {
        let line = f64::NEG_INFINITY..f64::INFINITY;
        let cauchy = InverseCdf::new(line, 50.0, |x| -(x * x).ln_1p()).unwrap();
        let exponential = InverseCdf::new(0.0..f64::INFINITY, 1.0, |x| -1e-6 * x).unwrap();
        let parabola = InverseCdf::new(0.0..1.0, 0.5, |x| 2.0 * x.ln()).unwrap();
        for probability in (1..2000).map(|step| f64::from(step) / 2000.0).chain([1e-7, 1.0 - 1e-7]) {
            assert!((cauchy.quantile(probability).atan() / std::f64::consts::PI + 0.5 - probability).abs() < 3e-9);
            assert!((-(-1e-6 * exponential.quantile(probability)).exp_m1() - probability).abs() < 3e-9);
            assert!((parabola.quantile(probability).powi(3) - probability).abs() < 3e-9);
        }
    }

    #[test]
    fn infinite_mass_is_refused() {
        assert!(InverseCdf::new(0.0..f64::INFINITY, 1.0, |x| -x.ln_1p()).is_err());
    }
}
