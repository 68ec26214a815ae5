//! Metropolis-within-Gibbs for any model: each coordinate in turn, and then the stratum by enumeration.

use super::independent::{column_names, unknowns};
use crate::model::joint::Joint;
use crate::numeric::linear::zeros;
use crate::sampler::gibbs::{Conditionals, Update};
use crate::sampler::target::{Ellipsoid, Target};
use crate::sampler::{Discrete, Stream};

pub struct JointGibbs<'a> {
    /// One for each stratum.
    pub joints: Vec<Joint<'a>>,
    pub ellipsoid: &'a Ellipsoid,
}

/// The stratum, the log density and then the coordinates, in one vector that is copied without allocating.
type State = Vec<f64>;
const FIRST_AXIS: usize = 2;

impl JointGibbs<'_> {
    fn refresh(&self, state: &mut State) {
        state[1] = self.joints[state[0] as usize].log_density(&state[FIRST_AXIS..], &mut []);
    }
}

impl Conditionals for JointGibbs<'_> {
    type State = State;

    fn names(&self) -> Vec<String> {
        column_names(self.joints[0].likelihood)
    }

    fn updates(&self) -> Vec<Update> {
        let Joint { likelihood, stratum } = self.joints[0];
        let walk = |(number, axis): (usize, &crate::model::Axis)| Update::Metropolis {
            column: unknowns(likelihood).position(|index| index == axis.index).unwrap_or(0),
            step: 2.4 * self.ellipsoid.spread[(number, number)],
        };
        stratum
            .space
            .axes
            .iter()
            .enumerate()
            .map(walk)
            .chain((self.joints.len() > 1).then_some(Update::Exact))
            .collect()
    }

    fn start(&self, stream: &mut Stream) -> State {
        let mut state = vec![(stream.uniform() * self.joints.len() as f64).floor(), 0.0];
        state.extend((0..self.ellipsoid.dimension()).map(|_| 2.0 * stream.normal()));
        self.ellipsoid.place(&mut state[FIRST_AXIS..]);
        self.refresh(&mut state);
        state
    }

    fn draw(&self, _: usize, state: &mut State, stream: &mut Stream) {
        let logs: Vec<f64> = self.joints.iter().map(|joint| joint.log_density(&state[FIRST_AXIS..], &mut [])).collect();
        if let Ok(law) = Discrete::from_log_weights(&logs) {
            let stratum = law.draw(stream);
            (state[0], state[1]) = (stratum as f64, logs[stratum]);
        }
    }

    fn shift(&self, axis: usize, state: &mut State, by: f64) {
        state[FIRST_AXIS + axis] += by;
        self.refresh(state);
    }

    fn log_conditional(&self, _: usize, state: &State) -> f64 {
        state[1]
    }

    fn record(&self, state: &State, row: &mut [f64]) {
        let Joint { likelihood, stratum } = self.joints[state[0] as usize];
        let mut theta = zeros(stratum.priors.len());
        stratum.space.place_with(&state[FIRST_AXIS..], &mut theta, |_, _| {});
        row.iter_mut().zip(unknowns(likelihood)).for_each(|(value, index)| *value = theta[index]);
    }
}
