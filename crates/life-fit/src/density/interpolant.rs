//! A polynomial in the parameters that stands for the log-likelihood near its peak, for any model and censoring.
//!
//! It is used within a ball of some standard deviations, and only if it matches the sums at points all over that ball.

use life::model::Space;
use mcmc::sampler::Stream;
use mcmc::sampler::target::Ellipsoid;
use numeric::linear::{Matrix, zeros};
use numeric::polynomial::{MOST_DEGREE, MOST_VARIABLES, Polynomial};
use numeric::transform::Range;

/// In standard deviations, the widest first. Proposals beyond it cost a pass over the rows.
const RADII: [f64; 3] = [6.0, 4.2, 3.0];
/// Of the log-likelihood, and so the relative error of any posterior probability.
const TOLERANCE: f64 = 1e-5;

pub struct Interpolant {
    /// The unknown parameters, with their ranges.
    axes: Vec<(usize, Range)>,
    centre: Vec<f64>,
    /// From the coordinates about the centre to the unit ball.
    to_ball: Matrix,
    polynomial: Polynomial,
}

/// Half on the sphere, where the error is largest, and half within it.
fn checkpoints(variables: usize) -> Vec<Vec<f64>> {
    let mut stream = Stream::new(1);
    let point = |number: usize| {
        let direction: Vec<f64> = (0..variables).map(|_| stream.normal()).collect();
        let length = direction.iter().map(|part| part * part).sum::<f64>().sqrt()
            / if number.is_multiple_of(2) { 1.0 } else { stream.uniform() };
        direction.iter().map(|part| part / length).collect()
    };
    (0..8 + 8 * variables).map(point).collect()
}

/// `None` as soon as the errors fall too slowly to reach the tolerance within the terms allowed.
fn fitted(f: &impl Fn(&[f64]) -> f64, variables: usize, most_terms: usize) -> Option<Polynomial> {
    let highest = (0..=MOST_DEGREE).take_while(|degree| Polynomial::terms(variables, *degree) <= most_terms).last()?;
    let checks: Vec<(f64, Vec<f64>)> = checkpoints(variables).into_iter().map(|point| (f(&point), point)).collect();
    let (mut polynomial, mut errors) = (Polynomial::new(variables), Vec::new());
    for degree in 0..=highest {
        polynomial.raise(f);
        let gaps = checks.iter().map(|(value, point)| (polynomial.at(point, &mut []) - value).abs().min(f64::INFINITY));
        let error = gaps.fold(0.0, f64::max);
        if error < TOLERANCE {
            return Some(polynomial);
        }
        errors.push(error);
        let projected = || error * (error / errors[degree - 3]).powf((highest - degree) as f64 / 2.5);
        if error.is_infinite() || (degree >= 5 && projected() > 10.0 * TOLERANCE) {
            break;
        }
    }
    None
}

impl Interpolant {
    /// `unknowns` are all the parameters that `sums` will be asked to vary, with their ranges.
    pub fn new(
        sums: impl Fn(&[f64]) -> f64,
        unknowns: Vec<(usize, Range)>,
        (space, ellipsoid): (&Space, &Ellipsoid),
        most_terms: usize,
    ) -> Option<Self> {
        let variables = Some(unknowns.len())
            .filter(|count| (1..=MOST_VARIABLES).contains(count) && *count == ellipsoid.dimension())?;
        let coordinates = |axis: usize, distance: f64| -> Vec<f64> {
            let mut point = vec![0.0; variables];
            point[axis] = distance;
            ellipsoid.place(&mut point);
            let theta = space.theta(&point);
            unknowns.iter().map(|(index, range)| range.coordinate(theta[*index])).collect()
        };
        let (centre, spread) = (
            coordinates(0, 0.0),
            Matrix::from_fn(variables, variables, |row, axis| {
                coordinates(axis, 0.5)[row] - coordinates(axis, -0.5)[row]
            }),
        );
        let within = |radius: f64| {
            let f = |point: &[f64]| {
                let mut theta = space.template.clone();
                for (row, (index, range)) in unknowns.iter().enumerate() {
                    theta[*index] = range.value(
                        centre[row]
                            + radius * (0..variables).map(|axis| spread[(row, axis)] * point[axis]).sum::<f64>(),
                    );
                }
                sums(&theta)
            };
            Some((fitted(&f, variables, most_terms)?, (&spread * radius).try_inverse()?))
        };
        // A ball must hold most of the mass to be of use.
        let (polynomial, to_ball) =
            RADII.into_iter().filter(|radius| radius * radius > 3.5 * variables as f64).find_map(within)?;
        Some(Self { axes: unknowns, centre, to_ball, polynomial })
    }

    /// `None` outside the ball.
    pub fn ln_likelihood(&self, theta: &[f64], gradient: &mut [f64]) -> Option<f64> {
        let mut point = zeros(self.axes.len());
        for (((index, range), centre), column) in
            self.axes.iter().zip(&self.centre).zip(self.to_ball.as_slice().chunks(self.axes.len()))
        {
            let offset = range.coordinate(theta[*index]) - centre;
            point.iter_mut().zip(column).for_each(|(part, cell)| *part += cell * offset);
        }
        (point.iter().map(|part| part * part).sum::<f64>() <= 1.0).then_some(())?;
        let mut slopes = zeros(if gradient.is_empty() { 0 } else { point.len() });
        let value = self.polynomial.at(&point, &mut slopes);
        gradient.fill(0.0);
        for ((index, range), column) in
            self.axes.iter().zip(self.to_ball.as_slice().chunks(point.len())).take(slopes.len())
        {
            let along: f64 = column.iter().zip(&slopes).map(|(cell, slope)| cell * slope).sum();
            gradient[*index] = along * (-range.place(range.coordinate(theta[*index])).ln_jacobian).exp();
        }
        Some(value)
    }
}
