//! Starting points that need no knowledge of the family, and that move with the unit of time.
//!
//! The shapes are scattered. One parameter is then set so that the curve passes through the middle of the data.

use super::{Axis, Model, Space};
use crate::data::Sample;
use crate::family::{Edge, Role};
use crate::numeric::roots::rising_root_within;
use crate::sampler::Stream;

/// The standard deviations of the scatter on the log scale, which are taken in turn.
const SCATTER: [f64; 4] = [0.8, 1.5, 2.5, 4.0];

pub struct Starts<'a> {
    model: &'a Model,
    space: &'a Space,
    sample: &'a Sample,
    ln_time: f64,
    /// The log of the cumulative hazard that the data show at that time.
    ln_hazard: f64,
    /// The axes that can move the curve.
    levers: Vec<usize>,
    stream: Stream,
    made: usize,
}

impl<'a> Starts<'a> {
    /// The first is the plainest, and the rest never end.
    pub fn new(model: &'a Model, space: &'a Space, sample: &'a Sample) -> Self {
        let ln_time = sample.ln_typical_time();
        let those = |wanted: &dyn Fn(usize) -> bool| -> Vec<usize> {
            (0..space.axes.len())
                .filter(|axis| wanted(space.axes[*axis].index) && model.edge(space.axes[*axis].index).is_none())
                .collect()
        };
        let mut levers =
            those(&|index| model.parameters[index].sets_scale() || model.parameters[index].role == Role::Multiplier);
        if levers.is_empty() {
            levers = those(&|index| !matches!(model.parameters[index].role, Role::Slope(_)));
        }
        let ln_hazard = (-(-sample.share_failed_by(ln_time.exp())).ln_1p()).ln();
        Self { model, space, sample, ln_time, ln_hazard, levers, stream: Stream::new(1), made: 0 }
    }

    /// A value that is `offset` from the plainest, as if the typical time were the unit.
    fn unit_free(&self, axis: &Axis, offset: f64) -> f64 {
        let parameter = &self.model.parameters[axis.index];
        match (self.model.edge(axis.index), parameter.role) {
            (Some(Edge::Lower(_)), _) => axis.range.value(offset),
            (Some(Edge::Upper(_)), _) => axis.range.value(offset - 1.0 + self.sample.last.ln()),
            (_, Role::Slope(_)) => 0.0,
            (_, Role::Threshold) => {
                self.sample.first.min(self.ln_time.exp()) * crate::numeric::special::logistic(offset)
            }
            // Many formulas are 0 / 0 where such a parameter is 0.
            (_, Role::Signed | Role::SignedTime(_)) => {
                parameter.range.value(0.1 + offset * offset.abs().clamp(0.5, 2.0))
            }
            _ => parameter.range.value(offset),
        }
    }

    fn through_the_data(&self, point: &mut [f64], lever: usize) {
        let gap = |z: f64| {
            let mut moved = point.to_vec();
            moved[lever] = z;
            self.model.central_life(&self.space.theta(&moved)).cumulative_hazard(self.ln_time.exp()).ln()
                - self.ln_hazard
        };
        let from = point[lever];
        let sign = (gap(from + 0.5) - gap(from - 0.5)).signum();
        let root = rising_root_within(|z| sign * gap(z), from, 1.0, 200.0, 1e-3);
        point[lever] = root.filter(|root| root.is_finite()).unwrap_or(from);
    }
}

impl Iterator for Starts<'_> {
    type Item = Vec<f64>;

    fn next(&mut self) -> Option<Vec<f64>> {
        let scatter = if self.made == 0 { 0.0 } else { SCATTER[self.made % SCATTER.len()] };
        let mut theta = self.space.template.clone();
        for axis in &self.space.axes {
            let offset = scatter * self.stream.normal();
            theta[axis.index] = self.unit_free(axis, offset);
        }
        for axis in self.space.axes.iter().filter(|axis| self.model.edge(axis.index).is_none()) {
            let parameter = &self.model.parameters[axis.index];
            if parameter.is_time() {
                theta[axis.index] = parameter.stretched(theta[axis.index], &theta, self.ln_time);
            }
        }
        let mut point = self.space.point(&theta);
        if !self.levers.is_empty() {
            self.through_the_data(&mut point, self.levers[self.made / SCATTER.len() % self.levers.len()]);
        }
        self.made += 1;
        Some(point)
    }
}
