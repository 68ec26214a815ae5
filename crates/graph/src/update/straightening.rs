//! Learns how much the data say about each random effect, which decides how far it is centred.
//!
//! With u = m + s z, the curvature in z is 1 + s^2 dI and the slope is -z + s (dh - dI u), where dI and dh are the
//! errors in the effect's information and pull. Both are fitted by least squares over some draws.

use std::collections::HashMap;

use mcmc::sampler::Stream;

use super::gradient::Gradient;
use crate::formula::Slot;
use crate::plan::{Effect, State};

/// The effects are moved in so many sets at most, with random signs, to measure all their curvatures at once.
const MOST_SETS: usize = 8;
const NUDGE: f64 = 1e-3;
/// The stand-in for a likelihood peaks within so many of its own standard deviations of the draws.
const REACH: f64 = 4.0;

pub struct Straightening {
    pub effects: Vec<Effect>,
    /// Of each effect's z, in the block.
    axes: Vec<usize>,
    /// For each stage of the block, its rows that are effects, each with its effect.
    rows: Vec<Vec<(usize, usize)>>,
}

/// One effect's sums over the draws. r is its slope plus z.
#[derive(Clone, Default)]
struct Sums {
    s2: f64,
    s4: f64,
    s2_excess_curvature: f64,
    s_r: f64,
    s2_u: f64,
}

impl Straightening {
    pub fn new(block: &Gradient, effects: Vec<Effect>) -> Self {
        let axis_of: HashMap<Slot, usize> = block.slots.iter().copied().zip(0..).collect();
        let effect_of: HashMap<Slot, usize> = effects.iter().map(|effect| effect.u).zip(0..).collect();
        let rows_of = |targets: &[Slot]| {
            (0..).zip(targets).filter_map(|(row, slot)| Some((row, *effect_of.get(slot)?))).collect()
        };
        let rows = block.stages.iter().map(|stage| rows_of(&stage.targets)).collect();
        Self { axes: effects.iter().map(|effect| axis_of[&effect.z]).collect(), effects, rows }
    }

    pub fn values(&self, state: &State) -> Vec<f64> {
        self.effects.iter().map(|effect| state.values[effect.u as usize]).collect()
    }

    /// Sets each z so that its effect has the value that is wanted. Returns each s.
    pub fn hold(&self, block: &Gradient, wanted: &[f64], state: &mut State) -> Vec<f64> {
        let mut spreads = vec![0.0; wanted.len()];
        for (stage, rows) in block.stages.iter().zip(&self.rows) {
            let mut at = |z: f64| {
                rows.iter().for_each(|(_, effect)| state.values[self.effects[*effect].z as usize] = z);
                stage.kernel.evaluate(&state.values, &mut state.room).to_vec()
            };
            let (centres, ones) = if rows.is_empty() { Default::default() } else { (at(0.0), at(1.0)) };
            for (row, effect) in rows {
                spreads[*effect] = ones[*row] - centres[*row];
                let z = (wanted[*effect] - centres[*row]) / spreads[*effect];
                state.values[self.effects[*effect].z as usize] = if z.is_finite() { z } else { 0.0 };
            }
            stage.assign(state);
        }
        spreads
    }

    /// Adds the state at hand to the sums.
    fn measure(&self, block: &Gradient, state: &mut State, stream: &mut Stream, sums: &mut [Sums]) {
        let values = self.values(state);
        let spreads = self.hold(block, &values, state);
        let (point, mut slopes) = (block.read(state), vec![0.0; block.slots.len()]);
        block.ln_density(&point, state, &mut slopes);
        let (sets, mut moved_slopes) = (MOST_SETS.min(self.effects.len()), slopes.clone());
        for set in 0..sets {
            let (members, mut moved) = ((set..self.effects.len()).step_by(sets), point.clone());
            members.clone().for_each(|effect| moved[self.axes[effect]] += NUDGE.copysign(stream.normal()));
            block.ln_density(&moved, state, &mut moved_slopes);
            for effect in members {
                let (axis, s, own) = (self.axes[effect], spreads[effect], &mut sums[effect]);
                let curvature = (slopes[axis] - moved_slopes[axis]) / (moved[axis] - point[axis]);
                if (curvature + s + slopes[axis]).is_finite() {
                    own.s2 += s * s;
                    own.s4 += s.powi(4);
                    own.s2_excess_curvature += s * s * (curvature - 1.0);
                    own.s_r += s * (slopes[axis] + point[axis]);
                    own.s2_u += s * s * values[effect];
                }
            }
        }
        block.write(&point, state);
    }

    /// `visit` puts the chain at each of so many earlier states. Afterwards the effects must be held at their values.
    pub fn learn(
        &self,
        block: &Gradient,
        count: usize,
        visit: &dyn Fn(usize, &mut State),
        state: &mut State,
        stream: &mut Stream,
    ) {
        let mut sums = vec![Sums::default(); self.effects.len()];
        for draw in 0..count {
            visit(draw, state);
            self.measure(block, state, stream, &mut sums);
        }
        for (effect, sums) in self.effects.iter().zip(sums) {
            let (old_information, old_pull) =
                (state.values[effect.information as usize], state.values[effect.pull as usize]);
            let information = (old_information + sums.s2_excess_curvature / sums.s4).max(0.0);
            let mean = sums.s2_u / sums.s2;
            let pull = old_pull + sums.s_r / sums.s2 + (information - old_information) * mean;
            let (centre, reach) = (information * mean, REACH * information.sqrt());
            if (pull + centre + reach + sums.s4.recip()).is_finite() {
                state.values[effect.information as usize] = information;
                state.values[effect.pull as usize] = pull.clamp(centre - reach, centre + reach);
            }
        }
    }
}
