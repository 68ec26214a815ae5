//! Newton interpolation in several variables, on Leja points, one total degree at a time.
//!
//! Each new term vanishes at all the earlier points, so a term costs one evaluation and leaves the others as they are.

use std::sync::LazyLock;

use super::kernels::dot_inline;

pub const MOST_DEGREE: usize = 24;
pub const MOST_VARIABLES: usize = 6;

/// On [-2, 2], where the products of their distances neither grow nor shrink.
static NODES: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let mut nodes = vec![0.0];
    while nodes.len() <= MOST_DEGREE {
        let distance = |x: &f64| nodes.iter().map(|node: &f64| (x - node).abs()).product::<f64>();
        let candidates = (0..=600).map(|step| 2.0 * (std::f64::consts::PI * f64::from(step) / 600.0).cos());
        nodes.push(candidates.max_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0.0));
    }
    nodes
});

type Basis = [[f64; MOST_DEGREE + 1]; MOST_VARIABLES];

/// The terms that differ only in the degree of the last variable.
#[derive(Clone)]
struct Run {
    degrees: [usize; MOST_VARIABLES],
    coefficients: Vec<f64>,
}

/// A polynomial on the cube from -1 to 1.
pub struct Polynomial {
    variables: usize,
    /// The total degree, plus one.
    levels: usize,
    runs: Vec<Run>,
}

impl Polynomial {
    pub fn new(variables: usize) -> Self {
        Self { variables, levels: 0, runs: Vec::new() }
    }

    /// The terms of a polynomial of this total degree.
    pub fn terms(variables: usize, degree: usize) -> usize {
        (1..=variables).fold(1, |count, chosen| count * (degree + chosen) / chosen)
    }

    fn basis(&self, point: &[f64]) -> Basis {
        let (mut basis, nodes) = ([[1.0; MOST_DEGREE + 1]; MOST_VARIABLES], &*NODES);
        for (values, x) in basis.iter_mut().zip(point) {
            (1..self.levels).for_each(|degree| values[degree] = values[degree - 1] * (2.0 * x - nodes[degree - 1]));
        }
        basis
    }

    fn sum(&self, basis: &Basis) -> f64 {
        let last = self.variables - 1;
        let term = |run: &Run| {
            (0..last).fold(dot_inline(&run.coefficients, &basis[last]), |product, axis| {
                product * basis[axis][run.degrees[axis]]
            })
        };
        self.runs.iter().map(term).sum()
    }

    /// Fills the gradient unless it is empty.
    pub fn at(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let basis = self.basis(point);
        for (axis, slope) in gradient.iter_mut().enumerate() {
            let mut slopes = basis;
            slopes[axis][0] = 0.0;
            for degree in 1..self.levels {
                slopes[axis][degree] =
                    slopes[axis][degree - 1] * (2.0 * point[axis] - NODES[degree - 1]) + 2.0 * basis[axis][degree - 1];
            }
            *slope = self.sum(&slopes);
        }
        self.sum(&basis)
    }

    /// Adds the terms of the next total degree.
    pub fn raise(&mut self, f: &impl Fn(&[f64]) -> f64) {
        let (degree, last) = (self.levels, self.variables - 1);
        let raised = |run: &Run| {
            let (degrees, first) = (run.degrees, run.degrees.iter().rposition(|degree| *degree > 0).unwrap_or(0));
            (first..last).map(move |axis| Run {
                degrees: std::array::from_fn(|other| degrees[other] + usize::from(other == axis)),
                coefficients: Vec::new(),
            })
        };
        let mut added: Vec<Run> = self.runs.iter().filter(|run| run.coefficients.len() == 1).flat_map(raised).collect();
        added.extend((degree == 0).then(|| Run { degrees: [0; MOST_VARIABLES], coefficients: Vec::new() }));
        self.runs.extend(added);
        self.levels += 1;
        for index in 0..self.runs.len() {
            let mut degrees = self.runs[index].degrees;
            degrees[last] = self.runs[index].coefficients.len();
            let point = degrees.map(|degree| 0.5 * NODES[degree]);
            let (point, basis) = (&point[..self.variables], self.basis(&point[..self.variables]));
            let own: f64 = (0..self.variables).map(|axis| basis[axis][degrees[axis]]).product();
            let coefficient = (f(point) - self.sum(&basis)) / own;
            self.runs[index].coefficients.push(coefficient);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_and_its_gradient_are_reproduced_at_degree_three() {
        let (cubic, mut polynomial) =
            (|x: &[f64]| 2.0 + x[0] * x[1] * x[2] - 3.0 * x[1].powi(3) + x[0] * x[0] * x[2], Polynomial::new(3));
        (0..=3).for_each(|_| polynomial.raise(&cubic));
        assert_eq!(polynomial.runs.iter().map(|run| run.coefficients.len()).sum::<usize>(), Polynomial::terms(3, 3));
        let ([a, b, c], mut gradient) = ([0.3, -0.7, 0.45], [0.0; 3]);
        assert!((polynomial.at(&[a, b, c], &mut gradient) - cubic(&[a, b, c])).abs() < 1e-13);
        let wanted = [b * c + 2.0 * a * c, a * c - 9.0 * b * b, a * b + a * a];
        assert!(gradient.iter().zip(wanted).all(|(got, want)| (got - want).abs() < 1e-12));
    }
}
