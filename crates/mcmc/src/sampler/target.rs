//! A density on unconstrained coordinates, and the ellipsoid that approximates it.

use numeric::linear::{Matrix, ShortVector, cholesky, copy_of, inverse};
use numeric::optimise::Maximum;
use numeric::special::ln_gamma_ratio;

use super::stream::{Stream, UnitGamma};

pub trait Target: Sync {
    /// The names of what `record` writes.
    fn names(&self) -> Vec<String>;
    /// The log density at a point. Fills the gradient unless that slice is empty.
    fn log_density(&self, point: &[f64], gradient: &mut [f64]) -> f64;
    fn record(&self, point: &[f64], row: &mut [f64]);

    /// The log densities of points stored one after another, for a target that is quicker with several.
    fn log_densities(&self, points: &[f64], values: &mut [f64]) {
        let dimension = points.len() / values.len();
        values
            .iter_mut()
            .zip(points.chunks(dimension))
            .for_each(|(value, point)| *value = self.log_density(point, &mut []));
    }

    /// The column that an axis moves.
    fn column_of(&self, axis: usize) -> usize {
        axis
    }
}

/// A centre and a spread: point = centre + L z for a standardised z.
#[derive(Debug, Clone)]
pub struct Ellipsoid {
    pub centre: Vec<f64>,
    /// The lower-triangular L.
    pub spread: Matrix,
}

impl Ellipsoid {
    /// Laplace's approximation, from the mode and minus the Hessian there.
    pub fn at_mode(mode: &[f64], curvature: &Matrix) -> Option<Self> {
        Some(Self { centre: mode.to_vec(), spread: cholesky(&inverse(curvature)?)?.unpack() })
    }

    /// Laplace's approximation, or where the mode is on an edge or a plateau, a ball that a warm-up will reshape.
    pub fn around(mode: &Maximum) -> Self {
        let size = mode.point.len();
        let curved = Self::at_mode(&mode.point, &mode.curvature).filter(|_| mode.converged);
        curved.unwrap_or_else(|| Self {
            centre: mode.point.clone(),
            spread: Matrix::from_diagonal_element(size, size, 0.2),
        })
    }

    /// The weighted mean and covariance of points stored one after another. The weights sum to 1.
    pub fn of_sample(points: &[f64], weights: &[f64], shrink: f64) -> Option<Self> {
        let size = points.len() / weights.len();
        let (mut centre, mut covariance) = (vec![0.0; size], Matrix::zeros(size, size));
        for (point, weight) in points.chunks(size).zip(weights) {
            centre.iter_mut().zip(point).for_each(|(sum, value)| *sum += weight * value);
        }
        for (point, weight) in points.chunks(size).zip(weights) {
            let offsets: ShortVector = point.iter().zip(&centre).map(|(value, centre)| value - centre).collect();
            // The factorisation reads only the lower triangle.
            for (axis, column) in covariance.as_mut_slice().chunks_mut(size).enumerate() {
                let factor = shrink * weight * offsets[axis];
                column[axis..].iter_mut().zip(&offsets[axis..]).for_each(|(sum, offset)| *sum += factor * offset);
            }
        }
        Some(Self { spread: cholesky(&covariance)?.unpack(), centre })
    }

    pub fn dimension(&self) -> usize {
        self.centre.len()
    }

    /// Turns a standardised z into its point, in place.
    #[inline]
    pub fn place(&self, z: &mut [f64]) {
        // From the last column back, so that each z is read before it is overwritten.
        let (size, cells) = (z.len(), self.spread.as_slice());
        for column in (0..size).rev() {
            let (below, value) = (&cells[column * size + column..(column + 1) * size], z[column]);
            z[column] = self.centre[column];
            z[column..].iter_mut().zip(below).for_each(|(sum, cell)| *sum += cell * value);
        }
    }

    /// The inverse of [`Ellipsoid::place`].
    #[inline]
    pub fn standardised(&self, point: &[f64]) -> ShortVector {
        let (size, cells) = (point.len(), self.spread.as_slice());
        let mut z = copy_of(point);
        z.iter_mut().zip(&self.centre).for_each(|(z, centre)| *z -= centre);
        for column in 0..size {
            let (below, value) =
                (&cells[column * size + column + 1..(column + 1) * size], z[column] / cells[column * size + column]);
            z[column] = value;
            z[column + 1..].iter_mut().zip(below).for_each(|(rest, cell)| *rest -= cell * value);
        }
        z
    }

    /// ln det L
    pub fn ln_volume(&self) -> f64 {
        self.spread.diagonal().iter().map(|cell| cell.ln()).sum()
    }
}

/// Student's t on an ellipsoid. Its tails are polynomial, so they cover a target whose log is concave far out.
#[derive(Debug, Clone)]
pub struct Student {
    pub ellipsoid: Ellipsoid,
    pub freedom: f64,
    half_chi_squared: UnitGamma,
    ln_constant: f64,
}

impl Student {
    /// The degrees of freedom grow with the dimension, which keeps the mismatch with a normal target constant.
    pub fn new(ellipsoid: Ellipsoid) -> Self {
        let freedom = 4.0 + 2.0 * ellipsoid.dimension() as f64;
        Self::with_freedom(ellipsoid, freedom)
    }

    pub fn with_freedom(ellipsoid: Ellipsoid, freedom: f64) -> Self {
        let dimension = ellipsoid.dimension() as f64;
        let ln_constant = ln_gamma_ratio(0.5 * freedom, 0.5 * dimension)
            - 0.5 * dimension * (freedom * std::f64::consts::PI).ln()
            - ellipsoid.ln_volume();
        Self { ellipsoid, freedom, half_chi_squared: UnitGamma::new(0.5 * freedom), ln_constant }
    }

    pub fn log_density_at(&self, standardised: &[f64]) -> f64 {
        let squared: f64 = standardised.iter().map(|z| z * z).sum();
        self.ln_constant - 0.5 * (self.freedom + standardised.len() as f64) * (1.0 + squared / self.freedom).ln()
    }

    /// Draws into `point`, and returns the log density there.
    #[inline]
    pub fn draw(&self, stream: &mut Stream, point: &mut [f64]) -> f64 {
        let stretch = (0.5 * self.freedom / self.half_chi_squared.draw(stream)).sqrt();
        point.iter_mut().for_each(|z| *z = stretch * stream.normal());
        let log_density = self.log_density_at(point);
        self.ellipsoid.place(point);
        log_density
    }

    pub fn log_density(&self, point: &[f64]) -> f64 {
        self.log_density_at(&self.ellipsoid.standardised(point))
    }
}
