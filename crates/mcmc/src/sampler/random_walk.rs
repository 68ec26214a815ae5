//! Metropolis-within-Gibbs on any target: each coordinate in turn, and then a discrete choice by enumeration.

use base::error::Result;
use numeric::linear::{ShortVector, zeros};

use super::discrete::Discrete;
use super::gibbs::{Conditionals, Update};
use super::stream::Stream;
use super::target::{Ellipsoid, Target};

/// The best step of a walk in one dimension, in standard deviations (Gelman, Roberts and Gilks, 1996).
const FIRST_STEP: f64 = 2.4;

pub struct RandomWalk<'a> {
    /// The joint density at each value of the discrete choice. Most models have one.
    pub targets: Vec<&'a dyn Target>,
    pub ellipsoid: &'a Ellipsoid,
}

#[derive(Clone)]
pub struct Position {
    choice: usize,
    point: ShortVector,
    log_density: f64,
}

impl Conditionals for RandomWalk<'_> {
    type State = Position;

    fn names(&self) -> Vec<String> {
        self.targets[0].names()
    }

    fn updates(&self) -> Vec<Update> {
        let walk = |axis: usize| Update::Metropolis {
            column: self.targets[0].column_of(axis),
            step: FIRST_STEP * self.ellipsoid.spread[(axis, axis)],
        };
        (0..self.ellipsoid.dimension()).map(walk).chain((self.targets.len() > 1).then_some(Update::Exact)).collect()
    }

    fn start(&self, stream: &mut Stream) -> Position {
        let choice = (stream.uniform() * self.targets.len() as f64) as usize;
        let mut point = zeros(self.ellipsoid.dimension());
        point.fill_with(|| 2.0 * stream.normal());
        self.ellipsoid.place(&mut point);
        Position { choice, log_density: self.targets[choice].log_density(&point, &mut []), point }
    }

    fn draw(&self, _: usize, position: &mut Position, stream: &mut Stream) -> Result<()> {
        let logs: Vec<f64> = self.targets.iter().map(|target| target.log_density(&position.point, &mut [])).collect();
        if let Ok(law) = Discrete::from_log_weights(&logs) {
            position.choice = law.draw(stream);
            position.log_density = logs[position.choice];
        }
        Ok(())
    }

    fn shift(&self, axis: usize, position: &mut Position, by: f64) {
        position.point[axis] += by;
        position.log_density = self.targets[position.choice].log_density(&position.point, &mut []);
    }

    fn log_conditional(&self, _: usize, position: &Position) -> Result<f64> {
        Ok(position.log_density)
    }

    fn record(&self, position: &Position, row: &mut [f64]) {
        self.targets[position.choice].record(&position.point, row);
    }
}
