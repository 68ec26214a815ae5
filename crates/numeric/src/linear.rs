//! Matrices from `nalgebra` and short vectors from `smallvec`, in the few forms that are used here.

use nalgebra::{DMatrix, DVector, DVectorView, Dyn};
use smallvec::SmallVec;

pub type Matrix = DMatrix<f64>;
pub type Cholesky = nalgebra::Cholesky<f64, Dyn>;

/// On the stack for the parameters of most models, and on the heap for more.
pub type ShortVector = SmallVec<[f64; 12]>;

#[inline]
pub fn zeros(length: usize) -> ShortVector {
    const INLINE: [f64; 12] = [0.0; 12];
    if length <= INLINE.len() { ShortVector::from_buf_and_len(INLINE, length) } else { vec![0.0; length].into() }
}

#[inline]
pub fn copy_of(values: &[f64]) -> ShortVector {
    ShortVector::from_slice(values)
}

/// `None` unless the matrix is finite and positive definite.
pub fn cholesky(matrix: &Matrix) -> Option<Cholesky> {
    matrix.iter().all(|cell| cell.is_finite()).then(|| matrix.clone().cholesky())?
}

/// The inverse of a positive definite matrix, made exactly symmetric.
pub fn inverse(matrix: &Matrix) -> Option<Matrix> {
    let inverse = cholesky(matrix)?.inverse();
    Some((&inverse + inverse.transpose()) * 0.5)
}

/// M^-1 b, from the factor of M.
pub fn solve(factor: &Cholesky, b: &[f64]) -> Vec<f64> {
    factor.solve(&DVector::from_column_slice(b)).data.into()
}

/// a' M b
pub fn bilinear(a: &[f64], matrix: &Matrix, b: &[f64]) -> f64 {
    DVectorView::from(a).dot(&(matrix * DVectorView::from(b)))
}
