//! A triangular map that gives a standard normal the third derivatives of a target, and so corrects Laplace's
//! approximation to the next order.
//!
//! On the ellipsoid's standardised axes, let T(i, j) be the derivative of the log density twice in i and once in j. An
//! earlier axis j changes the spread of i by the factor exp(T(i, j) z_j / 2), as a shape does that of the slopes. A
//! later one is moved by T(i, j) z_i^2 / 2, and axis i itself by T(i, i) (z_i^2 + 2) / 6. The gradients at both ends of
//! axis i add up to T(i, j) for every j.

use nalgebra::DVector;
use numeric::kernels::{self};
use numeric::linear::{Matrix, zeros};
use numeric::vectorised;

use super::target::{Ellipsoid, Target};

/// Far out, an axis's own square gives way to a line whose slope differs from 1 by this, so the map stays one to one.
const MOST_TILT: f64 = 0.6;

#[derive(Debug, Clone)]
pub struct Skew {
    ellipsoid: Ellipsoid,
    /// Below the diagonal, what each axis adds to the log spread of a later one, and by its square, to its mean.
    spreads: Matrix,
    bends: Matrix,
    /// T(i, i) / 3
    own: Vec<f64>,
    /// Of each axis, by its own third derivative and by the spreads that it changes.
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
        let own: Vec<f64> = halves.diagonal().iter().map(|half| half * 2.0 / 3.0).collect();
        let shift = |axis: usize| own[axis] + halves.row(axis).iter().skip(axis + 1).sum::<f64>();
        let shifts = (0..size).map(shift).collect();
        Self { ellipsoid: ellipsoid.clone(), spreads: halves.transpose(), bends: halves, own, shifts }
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
        let (own, shifts) = (&skew.own[..size], &skew.shifts[..size]);
        for axis in 0..size {
            let tilt = own[axis] * z[axis];
            let root = (1.0 + (tilt / MOST_TILT).powi(2)).sqrt();
            let skewed = z[axis] * (1.0 + tilt / (1.0 + root));
            z[axis] = skewed * kernels::exp(ln_spreads[axis]) + means[axis] + shifts[axis];
            ln_spreads[axis] += kernels::ln(1.0 + tilt / root);
        }
        ln_spreads.iter().sum()
    }
}

#[cfg(test)]
mod tests {
    use numeric::optimise::numerical_gradient;

    use super::*;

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

    /// The standardised log of a gamma variable of shape 25.
    struct LogGamma;

    impl Target for LogGamma {
        fn names(&self) -> Vec<String> {
            Vec::new()
        }

        fn log_density(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
            gradient.fill(-5.0 * (point[0] / 5.0).exp_m1());
            5.0 * point[0] - 25.0 * (point[0] / 5.0).exp()
        }

        fn record(&self, _: &[f64], _: &mut [f64]) {}
    }

    #[test]
    fn the_map_follows_a_skewed_axis_and_rises_everywhere() {
        let skew = Skew::new(&LogGamma, &Ellipsoid { centre: vec![0.0], spread: Matrix::identity(1, 1) });
        let placed = |z: f64| {
            let mut point = [z];
            (skew.place(&mut point), point[0])
        };
        // R: 5 * log(qgamma(pnorm(c(-1, 0, 1)), 25) / 25). A shift alone misses the middle one by 0.03.
        for (z, wanted) in [(-1.0, -1.1073), (0.0, -0.067), (1.0, 0.9061)] {
            assert!((placed(z).1 - wanted).abs() < 0.015, "{z}: {}", placed(z).1);
        }
        for z in [-300.0, -4.0, 2.0, 300.0] {
            let slope = (placed(z + 1e-4).1 - placed(z - 1e-4).1) / 2e-4;
            assert!((slope.ln() - placed(z).0).abs() < 1e-7, "{z}: {slope}");
        }
    }
}
