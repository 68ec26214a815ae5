//! Unconstrained coordinates of order one for the free parameters.
//!
//! A slope is scaled by its term's spread and the intercept is taken at the centre of the data, so that badly scaled
//! covariates make no difference.

use super::Model;
use crate::data::Sample;
use crate::family::Role;
use crate::lifetime::LinearPredictor;
use crate::numeric::transform::{Placed, Range};

#[derive(Debug, Clone, Copy)]
pub struct Axis {
    /// Of the parameter.
    pub index: usize,
    pub range: Range,
    /// The parameter is the range's value at z times this.
    pub unit: f64,
}

#[derive(Debug, Clone)]
pub struct Space {
    /// Holds the values of the parameters that are not free.
    pub template: Vec<f64>,
    pub axes: Vec<Axis>,
    /// Those whose intercept is taken at the centre of the data.
    centred: Vec<LinearPredictor>,
}

impl Space {
    /// `range` gives that of each parameter which `fixed` leaves open.
    pub fn new(model: &Model, fixed: &[Option<f64>], range: impl Fn(usize) -> Range) -> Self {
        let axis = |index: usize| match (model.parameters[index].role, range(index)) {
            (Role::Slope(deviation), Range::REAL) => Axis { index, range: Range::REAL, unit: deviation.recip() },
            (_, range) => Axis { index, range, unit: 1.0 },
        };
        let axes: Vec<Axis> = (0..fixed.len()).filter(|index| fixed[*index].is_none()).map(axis).collect();
        let is_free = |index: usize| axes.iter().any(|axis| axis.index == index && axis.range == Range::REAL);
        let centred =
            model.parameters.predictors.iter().filter(|predictor| is_free(predictor.intercept)).cloned().collect();
        Self { template: fixed.iter().map(|value| value.unwrap_or(f64::NAN)).collect(), axes, centred }
    }

    fn shift(&self, theta: &mut [f64], sign: f64) {
        for predictor in &self.centred {
            theta[predictor.intercept] += sign * predictor.centre_shift(theta);
        }
    }

    /// Fills `theta`, and shows `each` where every axis was placed.
    #[inline]
    pub fn place_with(&self, z: &[f64], theta: &mut [f64], mut each: impl FnMut(usize, &Placed)) {
        theta.copy_from_slice(&self.template);
        for (number, (axis, z)) in self.axes.iter().zip(z).enumerate() {
            let placed = axis.range.place(*z);
            theta[axis.index] = placed.value * axis.unit;
            each(number, &placed);
        }
        self.shift(theta, -1.0);
    }

    pub fn theta(&self, z: &[f64]) -> Vec<f64> {
        let mut theta = self.template.clone();
        self.place_with(z, &mut theta, |_, _| {});
        theta
    }

    /// A point inside the space, at these parameters if it holds them.
    pub fn point(&self, theta: &[f64]) -> Vec<f64> {
        let mut theta = theta.to_vec();
        self.shift(&mut theta, 1.0);
        self.axes.iter().map(|axis| axis.range.coordinate_inside(theta[axis.index] / axis.unit)).collect()
    }

    /// The chain rule: turns a gradient in the parameters, which it overwrites, into one in z.
    pub fn pull_back(&self, z: &[f64], in_theta: &mut [f64], in_z: &mut [f64]) {
        for predictor in &self.centred {
            predictor.add_shift_gradient(-in_theta[predictor.intercept], in_theta);
        }
        for ((axis, z), slope) in self.axes.iter().zip(z).zip(in_z) {
            *slope = in_theta[axis.index]
                * axis.unit
                * if axis.range == Range::REAL { 1.0 } else { axis.range.place(*z).ln_jacobian.exp() };
        }
    }

    /// Starting points that need no knowledge of the family and move with the unit of time. The first is the plainest.
    pub fn starts(&self, model: &Model, sample: &Sample) -> Vec<Vec<f64>> {
        const MOST: usize = 400;
        let ln_time = sample.ln_typical_time();
        let ln_times = [ln_time, ln_time + 1.5, ln_time + 4.0, ln_time - 1.5];
        let choices = |axis: &Axis| -> Vec<f64> {
            let values = match model.parameters[axis.index].role {
                Role::Slope(_) => vec![0.0],
                Role::Time(power) => ln_times.map(|log| (f64::from(power) * log).exp()).to_vec(),
                Role::Threshold => vec![0.9 * sample.first.min(ln_time.exp())],
                Role::LogTime | Role::Intercept => ln_times.to_vec(),
                Role::Shape => vec![1.0, 0.3, 3.0, 12.0],
                Role::Multiplier => vec![1.0, 0.03, (-ln_time).exp(), 1e-4],
                Role::Signed => vec![0.1, -0.3, 1.0],
                Role::Share => vec![0.5, 0.15, 0.85],
            };
            values.iter().map(|value| axis.range.coordinate_inside(*value)).collect()
        };
        let choices: Vec<Vec<f64>> = self.axes.iter().map(choices).collect();
        let combinations = choices.iter().fold(1_usize, |product, choices| product.saturating_mul(choices.len()));
        // Where there are too many combinations, a prime stride spreads the ones taken over them all.
        let start = |number: usize| {
            let mut rest = number * 104_729 % combinations;
            let pick = |choices: &Vec<f64>| {
                let choice = choices[rest % choices.len()];
                rest /= choices.len();
                choice
            };
            choices.iter().map(pick).collect()
        };
        (0..combinations.min(MOST)).map(start).collect()
    }
}
