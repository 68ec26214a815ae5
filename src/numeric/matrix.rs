//! Small dense symmetric matrices.

use std::ops::{Index, IndexMut};

#[derive(Debug, Clone, PartialEq)]
pub struct Matrix {
    pub size: usize,
    cells: Vec<f64>,
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;
    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.cells[row * self.size + column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.cells[row * self.size + column]
    }
}

impl Matrix {
    pub fn from_fn(size: usize, cell: impl Fn(usize, usize) -> f64) -> Self {
        Self { size, cells: (0..size * size).map(|index| cell(index / size, index % size)).collect() }
    }

    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, |row, column| f64::from(row == column))
    }

    /// a' M b
    pub fn bilinear(&self, a: &[f64], b: &[f64]) -> f64 {
        (0..self.size).map(|row| a[row] * (0..self.size).map(|k| self[(row, k)] * b[k]).sum::<f64>()).sum()
    }

    /// `None` unless the matrix is positive definite.
    pub fn cholesky(&self) -> Option<Cholesky> {
        let mut lower = Self::from_fn(self.size, |_, _| 0.0);
        for row in 0..self.size {
            for column in 0..=row {
                let rest = self[(row, column)] - (0..column).map(|k| lower[(row, k)] * lower[(column, k)]).sum::<f64>();
                if row == column && !(rest > 0.0 && rest.is_finite()) {
                    return None;
                }
                lower[(row, column)] = if row == column { rest.sqrt() } else { rest / lower[(column, column)] };
            }
        }
        Some(Cholesky(lower))
    }
}

/// The lower-triangular L with L L' equal to a matrix.
#[derive(Debug, Clone)]
pub struct Cholesky(pub Matrix);

impl Cholesky {
    /// L^-1 b, in place.
    pub fn forward(&self, b: &mut [f64]) {
        for row in 0..b.len() {
            b[row] = (b[row] - (0..row).map(|k| self.0[(row, k)] * b[k]).sum::<f64>()) / self.0[(row, row)];
        }
    }

    /// (L L')^-1 b
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut x = b.to_vec();
        self.forward(&mut x);
        for row in (0..x.len()).rev() {
            x[row] = (x[row] - (row + 1..x.len()).map(|k| self.0[(k, row)] * x[k]).sum::<f64>()) / self.0[(row, row)];
        }
        x
    }

    /// (L L')^-1
    pub fn inverse(&self) -> Matrix {
        let size = self.0.size;
        let unit = |column: usize| (0..size).map(|row| f64::from(row == column)).collect::<Vec<_>>();
        let columns: Vec<Vec<f64>> = (0..size).map(|column| self.solve(&unit(column))).collect();
        Matrix::from_fn(size, |row, column| 0.5 * (columns[row][column] + columns[column][row]))
    }

    /// ln det L
    pub fn ln_determinant(&self) -> f64 {
        (0..self.0.size).map(|index| self.0[(index, index)].ln()).sum()
    }
}
