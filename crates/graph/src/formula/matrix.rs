//! Square matrices of terms, stored by columns.

use numeric::linear::Matrix;

use super::elementary::total;
use super::native::{NativeFunction, Smoothness};
use super::tape::Term;

/// The side of a square matrix with so many cells.
pub fn side(cells: usize) -> usize {
    cells.isqrt()
}

/// x' M x
pub fn quadratic_form<'t>(matrix: &[Term<'t>], x: &[Term<'t>]) -> Term<'t> {
    let column = |j: usize| x[j] * total((0..x.len()).map(|i| matrix[i + x.len() * j] * x[i]));
    total((0..x.len()).map(column))
}

/// The matrix exponential. NaN for a matrix so large that it would overflow.
pub fn exponential(cells: &[f64]) -> Vec<f64> {
    if !cells.iter().all(|cell| cell.abs() < 1e12) {
        return vec![f64::NAN; cells.len()];
    }
    Matrix::from_column_slice(side(cells.len()), side(cells.len()), cells).exp().data.into()
}

/// One cell of that, from the cell's place and then the matrix.
pub static EXPONENTIAL_CELL: NativeFunction = NativeFunction("mexp", Smoothness::Smooth, |at| {
    exponential(&at[1..]).get(at[0].round() as usize).copied().unwrap_or(f64::NAN)
});

/// A symmetric positive definite M as L D L', with L lower triangular and 1 on its diagonal.
pub struct Factorised<'t> {
    /// The rows of L, each up to its diagonal.
    pub below: Vec<Vec<Term<'t>>>,
    pub diagonal: Vec<Term<'t>>,
}

impl<'t> Factorised<'t> {
    pub fn new(matrix: &[Term<'t>]) -> Self {
        let size = side(matrix.len());
        let (mut below, mut diagonal): (Vec<Vec<Term>>, Vec<Term>) = Default::default();
        for i in 0..size {
            // `scaled` is the row of L D.
            let (mut row, mut scaled): (Vec<Term>, Vec<Term>) = Default::default();
            for j in 0..i {
                let cell = (0..j).fold(matrix[i + size * j], |rest, k| rest - scaled[k] * below[j][k]);
                scaled.push(cell);
                row.push(cell / diagonal[j]);
            }
            diagonal.push((0..i).fold(matrix[i + size * i], |rest, k| rest - scaled[k] * row[k]));
            below.push(row);
        }
        Self { below, diagonal }
    }

    /// NaN unless the matrix is positive definite.
    pub fn ln_determinant(&self) -> Term<'t> {
        total(self.diagonal.iter().map(|pivot| pivot.ln()))
    }

    /// L^-1 x
    pub fn forward(&self, x: &[Term<'t>]) -> Vec<Term<'t>> {
        let mut solved: Vec<Term> = Vec::new();
        for (row, value) in self.below.iter().zip(x) {
            solved.push(row.iter().zip(&solved).fold(*value, |rest, (cell, earlier)| rest - *cell * *earlier));
        }
        solved
    }

    /// M^-1, which is NaN unless the matrix is positive definite.
    pub fn inverse(&self) -> Vec<Term<'t>> {
        let (size, zero) = (self.diagonal.len(), self.diagonal[0].constant(0.0));
        let mut inverse = vec![zero; size * size];
        // Takahashi's recurrence, from the last column back.
        for j in (0..size).rev() {
            for i in (j..size).rev() {
                let pivot = self.diagonal[j];
                let start = if i == j { pivot.at_least(zero).choose(1.0 / pivot, zero + f64::NAN) } else { zero };
                let cell = (j + 1..size).fold(start, |rest, k| rest - self.below[k][j] * inverse[i + size * k]);
                (inverse[i + size * j], inverse[j + size * i]) = (cell, cell);
            }
        }
        inverse
    }
}
