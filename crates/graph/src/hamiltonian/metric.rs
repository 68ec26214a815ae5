//! A linear map from coordinates of spread 1 to the posterior's: a scale for each axis, and a stretch along a few
//! directions.
//!
//! It is the geometric mean of the draws' covariance and the inverse of their gradients' covariance, as in nutpie
//! (Seyboldt, Carlson and Carpenter). For a normal posterior that is exact from very few draws.

use mcmc::sampler::Stream;
use numeric::kernels::dot_inline as dot;
use numeric::linear::Matrix;

/// Up to this size every direction is looked at. Above it, so many of the widest and of the narrowest are.
const ALL_DIRECTIONS: usize = 64;
const MOST_OF_EACH: usize = 16;
const POWER_ITERATIONS: usize = 3;
const RIDGE: f64 = 1e-5;

#[derive(Clone)]
pub struct Metric {
    pub centre: Vec<f64>,
    pub scales: Vec<f64>,
    /// Orthonormal directions, each with its stretch less 1.
    directions: Vec<(Vec<f64>, f64)>,
}

/// A column for each draw, less their mean. Also the standard deviation of each row.
fn centred(samples: &[Vec<f64>]) -> (Matrix, Vec<f64>) {
    let mut matrix = Matrix::from_fn(samples[0].len(), samples.len(), |axis, draw| samples[draw][axis]);
    let mean = matrix.column_mean();
    matrix.column_iter_mut().for_each(|mut column| column -= &mean);
    let spreads = matrix.column_variance().iter().map(|variance| variance.sqrt()).collect();
    (matrix, spreads)
}

/// About the span of the leading eigenvectors of M M'.
fn leading(matrix: &Matrix, count: usize, stream: &mut Stream) -> Matrix {
    let mut basis = matrix * Matrix::from_fn(matrix.ncols(), count, |_, _| stream.normal());
    for _ in 0..POWER_ITERATIONS {
        basis = matrix * (basis.qr().q().transpose() * matrix).transpose();
    }
    basis.qr().q()
}

fn eigen(symmetric: Matrix) -> Option<nalgebra::SymmetricEigen<f64, nalgebra::Dyn>> {
    symmetric.iter().all(|cell| cell.is_finite()).then(|| symmetric.try_symmetric_eigen(1e-12, 10_000))?
}

/// The S with S B S = A, which is the geometric mean of A and the inverse of B.
fn geometric_mean(a: &Matrix, b: &Matrix) -> Option<Matrix> {
    let lower = b.clone().cholesky()?.unpack();
    let mut inner = eigen(lower.transpose() * a * &lower)?;
    inner.eigenvalues.apply(|value| *value = value.max(0.0).sqrt());
    let half = lower.tr_solve_lower_triangular(&inner.recompose())?;
    lower.tr_solve_lower_triangular(&half.transpose())
}

fn directions(draws: &Matrix, gradients: &Matrix, stream: &mut Stream) -> Option<Vec<(Vec<f64>, f64)>> {
    let (size, count) = draws.shape();
    let basis = if size <= ALL_DIRECTIONS.min(count / 2) {
        Matrix::identity(size, size)
    } else {
        let each = Some(MOST_OF_EACH.min(count / 5).min(size / 2)).filter(|each| *each > 0)?;
        let (wide, narrow) = (leading(draws, each, stream), leading(gradients, each, stream));
        Matrix::from_iterator(size, 2 * each, wide.iter().chain(narrow.iter()).copied()).qr().q()
    };
    let covariance = |samples: &Matrix| {
        let projected = basis.transpose() * samples;
        &projected * projected.transpose() / count as f64 + Matrix::identity(basis.ncols(), basis.ncols()) * RIDGE
    };
    let found = eigen(geometric_mean(&covariance(draws), &covariance(gradients))?)?;
    // A direction costs as much as several axes, so in many dimensions only a strong one pays.
    let least = if size <= 12 { 1.2 } else { 2.0 };
    let matters = |(_, variance): &(usize, &f64)| **variance > 0.0 && variance.max(variance.recip()) > least;
    let direction = |(index, variance): (usize, &f64)| {
        ((&basis * found.eigenvectors.column(index)).data.into(), variance.sqrt() - 1.0)
    };
    Some(found.eigenvalues.iter().enumerate().filter(matters).map(direction).collect())
}

impl Metric {
    pub fn new(centre: Vec<f64>, scales: Vec<f64>) -> Self {
        Self { centre, scales, directions: Vec::new() }
    }

    /// An axis that the draws say nothing of keeps its scale.
    pub fn learn(&mut self, draws: &[Vec<f64>], gradients: &[Vec<f64>], stream: &mut Stream) {
        let ((mut draws, spreads), (mut gradients, steepnesses)) = (centred(draws), centred(gradients));
        for ((scale, spread), steepness) in self.scales.iter_mut().zip(spreads).zip(steepnesses) {
            *scale = Some((spread / steepness).sqrt()).filter(|own| own.is_normal()).unwrap_or(*scale);
        }
        for (axis, scale) in self.scales.iter().enumerate() {
            draws.row_mut(axis).unscale_mut(*scale);
            gradients.row_mut(axis).scale_mut(*scale);
        }
        self.directions = directions(&draws, &gradients, stream).unwrap_or_default();
    }

    #[inline(always)]
    fn stretch(&self, vector: &mut [f64]) {
        for (direction, excess) in &self.directions {
            let along = excess * dot(direction, vector);
            vector.iter_mut().zip(direction).for_each(|(cell, unit)| *cell += along * unit);
        }
    }

    pub fn place(&self, standard: &[f64], point: &mut [f64]) {
        place(self, standard, point);
    }

    /// Turns a gradient in the posterior's coordinates into one in the standard ones.
    pub fn pull_back(&self, gradient: &mut [f64]) {
        pull_back(self, gradient);
    }
}

numeric::vectorised! {
    fn place(metric: &Metric, standard: &[f64], point: &mut [f64]) {
        point.copy_from_slice(standard);
        metric.stretch(point);
        for ((cell, centre), scale) in point.iter_mut().zip(&metric.centre).zip(&metric.scales) {
            *cell = centre + scale * *cell;
        }
    }
}

numeric::vectorised! {
    fn pull_back(metric: &Metric, gradient: &mut [f64]) {
        gradient.iter_mut().zip(&metric.scales).for_each(|(slope, scale)| *slope *= scale);
        metric.stretch(gradient);
    }
}
