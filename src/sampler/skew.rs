//! A triangular map that gives a standard normal the third derivatives of a target, and so corrects Laplace's
//! approximation to the next order.
//!
//! On the ellipsoid's standardised axes, let T(i, j) be the derivative of the log density twice in i and once in j. An
//! earlier axis j changes the spread of i by the factor exp(T(i, j) z_j / 2), as a shape does that of the slopes. A
//! later one is moved by T(i, j) z_i^2 / 2. The gradients at both ends of axis i add up to T(i, j) for every j.

use nalgebra::DVector;

use super::target::{Ellipsoid, Target};
use crate::numeric::kernels::{self, vectorised};
use crate::numeric::linear::{Matrix, zeros};

#[derive(Debug, Clone)]
pub struct Skew {
    ellipsoid: Ellipsoid,
    /// Below the diagonal, what each axis adds to the log spread of a later one, and by its square, to its mean.
    spreads: Matrix,
    bends: Matrix,
    /// The shift that each axis's own third derivative gives its mean.
    shifts: Vec<f64>,
}

impl Skew {
    /// The ellipsoid is Laplace's approximation.
    pub fn new(target: &dyn Target, ellipsoid: &Ellipsoid) -> Self {
        let size = ellipsoid.dimension();
        let (mut ends, mut gradient) = (Matrix::zeros(size, size), DVector::zeros(size));
        for (axis, sign) in (0..size).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
            let mut point = vec![0.0; size];
            point[axis] = sign;
            ellipsoid.place(&mut point);
            let is_inside = target.log_density(&point, gradient.as_mut_slice()).is_finite();
            ends.column_mut(axis).axpy(if is_inside { 0.5 } else { f64::NAN }, &gradient, 1.0);
        }
        // Column i is now T(i, j) / 2. An axis that leaves the support tells nothing.
        let halves = ellipsoid.spread.tr_mul(&ends).map(|half| if half.is_finite() { half } else { 0.0 });
        let shifts = (0..size).map(|axis| halves.row(axis).columns(axis, size - axis).sum()).collect();
        Self { ellipsoid: ellipsoid.clone(), spreads: halves.transpose(), bends: halves, shifts }
    }

    /// Turns a standard z into its point, in place, and returns the log of the Jacobian less a constant.
    pub fn place(&self, z: &mut [f64]) -> f64 {
        let ln_jacobian = bend(self, z);
        self.ellipsoid.place(z);
        ln_jacobian
    }
}

vectorised! {
    fn bend(skew: &Skew, z: &mut [f64]) -> f64 {
        let size = z.len();
        let mut sums = zeros(2 * size);
        let (ln_spreads, means) = sums.split_at_mut(size);
        for (axis, &value) in z.iter().enumerate() {
            let below = axis * size + axis + 1..(axis + 1) * size;
            let cells = skew.spreads.as_slice()[below.clone()].iter().zip(&skew.bends.as_slice()[below]);
            for ((ln_spread, mean), (spread, bend)) in ln_spreads[axis + 1..].iter_mut().zip(&mut means[axis + 1..]).zip(cells) {
                *ln_spread += spread * value;
                *mean += bend * (value * value);
            }
        }
        for (((z, ln_spread), mean), shift) in z.iter_mut().zip(&*ln_spreads).zip(&*means).zip(&skew.shifts) {
            *z = *z * kernels::exp(*ln_spread) + mean + shift;
        }
        ln_spreads.iter().sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::optimise::numerical_gradient;

    /// A funnel and a banana: x1 has the spread exp(0.2 x0), and x2 the mean 0.1 x1^2.
    struct Bent;

    impl Target for Bent {
        fn names(&self) -> Vec<String> {
            Vec::new()
        }

        fn log_density(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
            let density = |x: &[f64]| {
                -0.5 * (x[0].powi(2) + (x[1] * (-0.2 * x[0]).exp()).powi(2) + (x[2] - 0.1 * x[1].powi(2)).powi(2))
            };
            numerical_gradient(density, point, 1e-5, gradient);
            density(point)
        }

        fn record(&self, _: &[f64], _: &mut [f64]) {}
    }

    #[test]
    fn the_map_recovers_a_funnel_and_a_bend_and_states_its_jacobian() {
        let skew = Skew::new(&Bent, &Ellipsoid { centre: vec![0.0; 3], spread: Matrix::identity(3, 3) });
        let placed = |z: &[f64]| {
            let mut point = z.to_vec();
            (skew.place(&mut point), point)
        };
        let z = [0.7, -1.3, 0.4];
        let (ln_jacobian, point) = placed(&z);
        let wanted = [0.7 + 0.2, -1.3 * 0.14_f64.exp(), 0.4 + 0.1 * 1.69];
        assert!(point.iter().zip(wanted).all(|(got, wanted)| (got - wanted).abs() < 1e-8), "{point:?}");
        let mut jacobian = Matrix::zeros(3, 3);
        for (axis, slopes) in jacobian.as_mut_slice().chunks_mut(3).enumerate() {
            numerical_gradient(|z| placed(z).1[axis], &z, 1e-5, slopes);
        }
        assert!((jacobian.determinant().ln() - ln_jacobian).abs() < 1e-8);
    }
}
