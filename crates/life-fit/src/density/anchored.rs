//! A posterior with the log of a quantile within the data in place of its time scale.
//!
//! The scale must move far to make up for a change in the shapes, which bends the posterior. The quantile need not.

use mcmc::sampler::adaptation::Mode;
use mcmc::sampler::target::Target;
use numeric::linear::{ShortVector, copy_of, zeros};
use numeric::optimise::{maximise, numerical_gradient};

use super::posterior::{PosteriorDensity, Reparameterisation};

/// With more unknowns than this, the shapes are a small part of the problem.
const MOST_AXES: usize = 12;

struct Anchored<'a> {
    joint: PosteriorDensity<'a>,
    axis: usize,
    /// A coordinate of the time scale that is in the range of floats.
    reference: f64,
    share: f64,
}

/// `None` unless one parameter carries the unit of time, and nothing bounds it.
pub fn reparameterise<'a>(joint: PosteriorDensity<'a>, modes: &[Mode]) -> Option<Reparameterisation<'a>> {
    let (model, sample, space) = (joint.likelihood.model, joint.likelihood.sample, &joint.case.space);
    let is_open =
        |axis: &life::model::Axis| model.is_only_time(axis.index) && axis.range == model.parameters[axis.index].range;
    let axis = space
        .axes
        .iter()
        .position(is_open)
        .filter(|_| model.is_simple() && (2..=MOST_AXES).contains(&space.axes.len()))?;
    let share = sample.share_failed_by(sample.ln_typical_time().exp());
    let target = Anchored { joint, axis, reference: modes[0].ellipsoid.centre[axis], share };
    let moved = |mode: &Mode| {
        let mut start = mode.ellipsoid.centre.clone();
        start[axis] = model.central_life(&space.theta(&start)).ln_quantile(share);
        maximise(&|point, gradient| target.log_density(point, gradient), &start)
    };
    let modes = modes.iter().map(moved).collect();
    Some(Reparameterisation { target: Box::new(target), modes })
}

impl Anchored<'_> {
    /// The joint's own point, the log of the Jacobian, and the log of the quantile at the reference scale.
    fn lower(&self, point: &[f64], ln_near: Option<f64>) -> (ShortVector, f64, f64) {
        let (model, space) = (self.joint.likelihood.model, &self.joint.case.space);
        let (mut z, mut theta) = (copy_of(point), zeros(space.template.len()));
        z[self.axis] = self.reference;
        space.place_with(&z, &mut theta, |_, _| {});
        let life = model.central_life(&theta);
        let ln_quantile =
            ln_near.map_or_else(|| life.ln_quantile(self.share), |ln_near| life.ln_quantile_from(self.share, ln_near));
        let power = model.parameters[space.axes[self.axis].index].power_of_time(&theta);
        z[self.axis] += power * (point[self.axis] - ln_quantile);
        (z, power.abs().ln(), ln_quantile)
    }
}

impl Target for Anchored<'_> {
    fn names(&self) -> Vec<String> {
        self.joint.names()
    }

    fn log_density(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let (z, ln_jacobian, ln_quantile) = self.lower(point, None);
        let value = self.joint.log_density(&z, gradient) + ln_jacobian;
        if let Some(upward) = gradient.get_mut(self.axis).map(std::mem::take) {
            let through_scale = |point: &[f64]| {
                let (z, ln_jacobian, _) = self.lower(point, Some(ln_quantile));
                upward * z[self.axis] + ln_jacobian
            };
            let mut slopes = zeros(point.len());
            numerical_gradient(through_scale, point, 1e-6, &mut slopes);
            gradient.iter_mut().zip(slopes).for_each(|(total, slope)| *total += slope);
        }
        value.max(f64::NEG_INFINITY)
    }

    fn record(&self, point: &[f64], row: &mut [f64]) {
        self.joint.record(&self.lower(point, None).0, row);
    }
}
