//! The posterior of a family in which the data put a floor under one parameter that moves with the others.
//!
//! A sampler that meets such a wall diverges, so that parameter's coordinate is the log of its height above the floor.

use super::joint::Joint;
use crate::family::Floor;
use crate::numeric::linear::{copy_of, zeros};
use crate::numeric::optimise::{Maximum, maximise};
use crate::numeric::transform::Range;
use crate::sampler::target::Target;

pub struct FloorTarget<'a> {
    joint: Joint<'a>,
    floor: Floor,
    axis: usize,
}

impl<'a> FloorTarget<'a> {
    /// `None` unless there is such a parameter, and nothing else bounds it.
    pub fn new(joint: Joint<'a>) -> Option<Self> {
        let model = joint.likelihood.model;
        let floor = model.family.about().floor.filter(|_| model.regression.is_none())?;
        let axes = &joint.stratum.space.axes;
        let axis = axes.iter().position(|axis| axis.index == floor.parameter && axis.range == Range::REAL)?;
        Some(Self { joint, floor, axis })
    }

    /// The search starts a unit above the floor, since the plain mode may be a spike on it.
    pub fn mode(&self, plain_mode: &[f64]) -> Maximum {
        let mut start = plain_mode.to_vec();
        start[self.axis] = 0.0;
        maximise(&|point, gradient| self.log_density(point, gradient), &start)
    }

    /// Turns a point into the joint's own, and fills the floor's slopes in the parameters.
    fn lower(&self, z: &mut [f64], slopes: &mut [f64]) {
        let mut theta = zeros(slopes.len());
        self.joint.stratum.space.place_with(z, &mut theta, |_, _| {});
        z[self.axis] = (self.floor.height)(&theta, self.joint.likelihood.sample.last, slopes) + z[self.axis].exp();
    }
}

impl Target for FloorTarget<'_> {
    fn names(&self) -> Vec<String> {
        self.joint.names()
    }

    fn log_density(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let space = &self.joint.stratum.space;
        let (mut z, mut slopes) = (copy_of(point), zeros(space.template.len()));
        self.lower(&mut z, &mut slopes);
        let value = self.joint.log_density(&z, gradient) + point[self.axis];
        if let Some(&upward) = gradient.get(self.axis) {
            let mut of_floor = zeros(z.len());
            space.pull_back(&z, &mut slopes, &mut of_floor);
            gradient.iter_mut().zip(of_floor.iter()).for_each(|(slope, floor)| *slope += upward * floor);
            gradient[self.axis] = upward * point[self.axis].exp() + 1.0;
        }
        value
    }

    fn record(&self, point: &[f64], row: &mut [f64]) {
        let mut z = copy_of(point);
        self.lower(&mut z, &mut zeros(self.joint.stratum.space.template.len()));
        self.joint.record(&z, row);
    }
}
