//! Metropolis-Hastings with proposals from a fixed Student's t.
//!
//! For a target close to normal, nearly every proposal is accepted and the draws are nearly independent, at one
//! evaluation each and with no gradient. A pilot run measures whether that is so.

use super::chains::{Chain, Sampler};
use super::draws::{Draws, Tally};
use super::stream::Stream;
use super::target::{Ellipsoid, Student, Target};
use crate::error::Result;
use crate::numeric::log_sum_exp;

const PILOT_DRAWS: usize = 250;
/// The pilot's effective share of its draws, above which the proposal is kept as it is, and below which it is refused.
const GOOD_SHARE: f64 = 0.85;
const LEAST_SHARE: f64 = 0.6;
/// A proposal whose weight is this many times the mean shows a region that the proposals hardly reach.
const WEIGHT_LIMIT: f64 = 40.0;
/// At an acceptance rate above one half, the start is forgotten to a part in a million after this many steps.
const WARMUP: usize = 20;

pub struct Independence<'a> {
    target: &'a dyn Target,
    proposal: Student,
    ln_mean_weight: f64,
}

impl<'a> Independence<'a> {
    /// `None` if the target is too far from any ellipsoid.
    pub fn piloted(target: &'a dyn Target, ellipsoid: &Ellipsoid, stream: &mut Stream) -> Option<Self> {
        let dimension = ellipsoid.dimension();
        let mut sampler = Self { target, proposal: Student::new(ellipsoid.clone()), ln_mean_weight: 0.0 };
        let mut best: Option<(f64, Student, f64)> = None;
        for draws in [1, 4, 4].map(|multiple| multiple * PILOT_DRAWS.max(20 * dimension)) {
            let mut points = vec![0.0; draws * dimension];
            let mut weights: Vec<f64> =
                points.chunks_mut(dimension).map(|point| sampler.propose(stream, point)).collect();
            let ln_total = log_sum_exp(weights.iter().copied());
            weights.iter_mut().for_each(|weight| *weight = (*weight - ln_total).exp());
            let share = 1.0 / (draws as f64 * weights.iter().map(|weight| weight * weight).sum::<f64>());
            if share > best.as_ref().map_or(LEAST_SHARE, |best| best.0) {
                best = Some((share, sampler.proposal.clone(), ln_total - (draws as f64).ln()));
            }
            match Ellipsoid::of_sample(&points, &weights, 0.95) {
                Some(moments) if share < GOOD_SHARE => sampler.proposal = Student::new(moments),
                _ => break,
            }
        }
        best.map(|(_, proposal, ln_mean_weight)| Self { target, proposal, ln_mean_weight })
    }

    /// Draws a point, and returns the log ratio of the target to the proposal there.
    #[inline]
    fn propose(&self, stream: &mut Stream, point: &mut [f64]) -> f64 {
        let ln_proposal = self.proposal.draw(stream, point);
        let ln_weight = self.target.log_density(point, &mut []) - ln_proposal;
        if ln_weight < f64::INFINITY { ln_weight } else { f64::NEG_INFINITY }
    }

    /// Whether the whole run bore out the pilot.
    pub fn covered(&self, draws: &Draws) -> bool {
        draws
            .tallies
            .iter()
            .filter_map(|tally| tally.top_log_weight)
            .all(|top| top < self.ln_mean_weight + WEIGHT_LIMIT.ln())
    }
}

impl Sampler for Independence<'_> {
    fn names(&self) -> Vec<String> {
        self.target.names()
    }

    fn run(&self, chain: &mut Chain) -> Result<Tally> {
        let mut point = self.proposal.ellipsoid.centre.clone();
        let mut current = vec![f64::NAN; chain.columns.len()];
        let (mut ln_weight, mut top, mut accepted) = (f64::NEG_INFINITY, f64::NEG_INFINITY, 0);
        chain.iterate(WARMUP, |stream, row| {
            let proposed = self.propose(stream, &mut point);
            top = top.max(proposed);
            if proposed - ln_weight > -stream.exponential() {
                ln_weight = proposed;
                self.target.record(&point, &mut current);
                accepted += usize::from(row.is_some());
            }
            row.into_iter().for_each(|row| row.copy_from_slice(&current));
            Ok(())
        })?;
        let accepted = (0..current.len()).map(|column| (column, accepted)).collect();
        Ok(Tally { accepted, divergences: 0, top_log_weight: Some(top) })
    }
}
