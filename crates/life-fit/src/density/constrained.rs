//! The posterior of a family in which the data set a least value for one parameter, which moves with the others.
//!
//! A sampler that meets such a wall diverges, so that parameter's coordinate is the log of its excess over the least.

use life::family::SupportConstraint;
use mcmc::sampler::target::Target;
use numeric::linear::{copy_of, zeros};
use numeric::optimise::maximise;
use numeric::transform::Range;

use super::posterior::{PosteriorDensity, Reparameterisation};

struct Constrained<'a> {
    joint: PosteriorDensity<'a>,
    constraint: SupportConstraint,
    axis: usize,
}

/// `None` unless there is such a parameter, and nothing else bounds it.
pub fn reparameterise<'a>(joint: PosteriorDensity<'a>, plain_mode: &[f64]) -> Option<Reparameterisation<'a>> {
    let (constraint, axes) = (joint.likelihood.model.support.constraint?, &joint.case.space.axes);
    let axis = axes.iter().position(|axis| axis.index == constraint.parameter && axis.range == Range::REAL)?;
    let target = Constrained { joint, constraint, axis };
    // The search starts a unit above the least value, since the plain mode may be a spike on it.
    let mut start = plain_mode.to_vec();
    start[axis] = 0.0;
    let mode = maximise(&|point, gradient| target.log_density(point, gradient), &start);
    Some(Reparameterisation { target: Box::new(target), modes: vec![mode] })
}

impl Constrained<'_> {
    /// Turns a point into the joint's own, and fills the constraint's slopes in the parameters.
    fn lower(&self, z: &mut [f64], slopes: &mut [f64]) {
        let mut theta = zeros(slopes.len());
        self.joint.case.space.place_with(z, &mut theta, |_, _| {});
        z[self.axis] = (self.constraint.least)(&theta, self.joint.likelihood.sample.last, slopes) + z[self.axis].exp();
    }
}

impl Target for Constrained<'_> {
    fn names(&self) -> Vec<String> {
        self.joint.names()
    }

    fn log_density(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let space = &self.joint.case.space;
        let (mut z, mut slopes) = (copy_of(point), zeros(space.template.len()));
        self.lower(&mut z, &mut slopes);
        let value = self.joint.log_density(&z, gradient) + point[self.axis];
        if let Some(&upward) = gradient.get(self.axis) {
            let mut of_constraint = zeros(z.len());
            space.pull_back((&z, &space.theta(&z)), &mut slopes, &mut of_constraint, false);
            gradient.iter_mut().zip(of_constraint.iter()).for_each(|(slope, constraint)| *slope += upward * constraint);
            gradient[self.axis] = upward * point[self.axis].exp() + 1.0;
        }
        value
    }

    fn record(&self, point: &[f64], row: &mut [f64]) {
        let mut z = copy_of(point);
        self.lower(&mut z, &mut zeros(self.joint.case.space.template.len()));
        self.joint.record(&z, row);
    }
}
