//! Metropolis-Hastings with proposals from a fixed Student's t, or a mixture of them.
//!
//! For a target close to normal, nearly every proposal is accepted and the draws are nearly independent, at one
//! evaluation each and with no gradient. A pilot run measures whether that is so.

use super::chains::{Chain, Sampler};
use super::draws::{Draws, Tally};
use super::stream::Stream;
use super::target::{Ellipsoid, Student, Target};
use crate::error::Result;
use crate::numeric::log_sum_exp;
use crate::sampler::mixture::Cloud;
use crate::sampler::mixture::Mixture;
use nalgebra::DVector;

const PILOT_DRAWS: usize = 250;
/// The proposals do not depend on the chain, so several are evaluated at once.
const BATCH: usize = 8;
/// The pilot's effective share of its draws, above which the proposal is kept as it is, and below which it is refused.
const GOOD_SHARE: f64 = 0.85;
const LEAST_SHARE: f64 = 0.6;
/// A proposal whose weight is this many times the mean shows a region that the proposals hardly reach.
const WEIGHT_LIMIT: f64 = 40.0;
/// In a long run it may be higher, so long as a stay of that length is no more than this share of the draws.
const LONGEST_STAY: f64 = 0.0025;

#[derive(Clone)]
pub struct Independence<'a> {
    target: &'a dyn Target,
    proposal: Mixture,
    ln_mean_weight: f64,
    /// A chain that meets a log weight above this gives up, since its draws will not be used.
    ln_limit: f64,
}

/// From here on, a pilot's moments are noisier than Laplace's approximation is wrong, and NUTS costs more for each draw.
const MANY_DIMENSIONS: usize = 10;
const LEAST_SHARE_OF_MANY: f64 = 0.4;

/// Laplace's approximation, moved from the mode to the mean and narrowed so that Student's t has its variance.
///
/// The mean gradient under a target is 0. Under the approximation it is the shift that is wanted, and points on each
/// axis give it exactly for a cubic.
fn at_the_mean(target: &dyn Target, ellipsoid: &Ellipsoid) -> Ellipsoid {
    let size = ellipsoid.dimension();
    let (mut mean, mut gradient) = (DVector::zeros(size), DVector::zeros(size));
    for (axis, sign) in (0..size).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
        let mut point = vec![0.0; size];
        point[axis] = sign;
        ellipsoid.place(&mut point);
        target.log_density(&point, gradient.as_mut_slice());
        mean += &gradient * 0.5;
    }
    let shift = ellipsoid.spread.tr_mul(&mean);
    let mut centre: Vec<f64> = shift.iter().map(|part| if part.is_finite() { *part } else { 0.0 }).collect();
    ellipsoid.place(&mut centre);
    Ellipsoid { centre, spread: &ellipsoid.spread * (1.0 - 0.5 / size as f64).sqrt() }
}

impl<'a> Independence<'a> {
    pub fn new(target: &'a dyn Target, proposal: Mixture) -> Self {
        Self { target, proposal, ln_mean_weight: 0.0, ln_limit: f64::INFINITY }
    }

    /// Some weighted proposals, and the index of the heaviest. It notes their mean weight.
    pub fn pilot(&mut self, draws: usize, stream: &mut Stream) -> (Cloud, usize) {
        let dimension = self.proposal.first_centre().len();
        let mut points = vec![0.0; draws * dimension];
        let mut weights = vec![0.0; draws];
        points
            .chunks_mut(BATCH * dimension)
            .zip(weights.chunks_mut(BATCH))
            .for_each(|(points, weights)| self.propose(stream, points, weights));
        let ln_total = log_sum_exp(weights.iter().copied());
        weights.iter_mut().for_each(|weight| *weight = (*weight - ln_total).exp());
        self.ln_mean_weight = ln_total - (draws as f64).ln();
        let heaviest = (0..draws).max_by(|a, b| weights[*a].total_cmp(&weights[*b])).unwrap_or(0);
        (Cloud { points, weights }, heaviest)
    }

    /// With one component. `None` if the target is too far from any ellipsoid.
    pub fn piloted(target: &'a dyn Target, ellipsoid: &Ellipsoid, stream: &mut Stream) -> Option<Self> {
        let on = |ellipsoid: Ellipsoid| Self::new(target, Mixture::new(vec![(Student::new(ellipsoid), 1.0)]));
        if ellipsoid.dimension() >= MANY_DIMENSIONS {
            let (mut sampler, draws) = (on(at_the_mean(target, ellipsoid)), PILOT_DRAWS.max(8 * ellipsoid.dimension()));
            if sampler.pilot(draws, stream).0.effective_size() > LEAST_SHARE_OF_MANY * draws as f64 {
                return Some(sampler);
            }
        }
        let (mut sampler, mut best) = (on(ellipsoid.clone()), None::<(f64, Self)>);
        for draws in [1, 4, 4].map(|multiple| multiple * PILOT_DRAWS.max(20 * ellipsoid.dimension())) {
            let (cloud, _) = sampler.pilot(draws, stream);
            let share = cloud.effective_size() / draws as f64;
            if share > best.as_ref().map_or(LEAST_SHARE, |best| best.0) {
                best = Some((share, sampler));
            }
            match Ellipsoid::of_sample(&cloud.points, &cloud.weights, 0.95) {
                Some(moments) if share < GOOD_SHARE => sampler = on(moments),
                _ => break,
            }
        }
        best.map(|best| best.1)
    }

    /// Whether the proposals reach nearly all of some points that were drawn from the target in another way.
    pub fn reaches(&self, points: &[f64]) -> bool {
        let points = points.chunks(self.proposal.first_centre().len());
        let is_missed = |point: &&[f64]| {
            self.target.log_density(point, &mut []) - self.proposal.log_density(point)
                > self.ln_mean_weight + WEIGHT_LIMIT.ln()
        };
        400 * points.clone().filter(is_missed).count() <= points.len()
    }

    /// Draws up to a batch of points, and gives the log ratio of the target to the proposal at each.
    fn propose(&self, stream: &mut Stream, points: &mut [f64], ln_weights: &mut [f64]) {
        let (mut ln_proposals, dimension) = ([0.0; BATCH], points.len() / ln_weights.len());
        points
            .chunks_mut(dimension)
            .zip(&mut ln_proposals)
            .for_each(|(point, ln_proposal)| *ln_proposal = self.proposal.draw(stream, point));
        self.target.log_densities(points, ln_weights);
        for (ln_weight, ln_proposal) in ln_weights.iter_mut().zip(ln_proposals) {
            *ln_weight =
                if *ln_weight - ln_proposal < f64::INFINITY { *ln_weight - ln_proposal } else { f64::NEG_INFINITY };
        }
    }

    /// For a run of so many draws that can be left to another kernel.
    pub fn with_limit(self, draws: usize) -> Self {
        let limit = WEIGHT_LIMIT.max(if self.proposal.len() > 1 { LONGEST_STAY * draws as f64 } else { 0.0 });
        Self { ln_limit: self.ln_mean_weight + limit.ln(), ..self }
    }

    /// Whether the whole run bore out the pilot.
    pub fn covered(&self, draws: &Draws) -> bool {
        draws.tallies.iter().filter_map(|tally| tally.top_log_weight).all(|top| top < self.ln_limit)
    }
}

impl Sampler for Independence<'_> {
    fn names(&self) -> Vec<String> {
        self.target.names()
    }

    fn run(&self, chain: &mut Chain) -> Result<Tally> {
        let dimension = self.proposal.first_centre().len();
        let (mut points, mut ln_weights, mut used) = (vec![0.0; BATCH * dimension], [0.0; BATCH], BATCH);
        let mut current = vec![f64::NAN; chain.columns.len()];
        self.target.record(self.proposal.first_centre(), &mut current);
        let (mut ln_weight, mut top, mut accepted) = (f64::NEG_INFINITY, f64::NEG_INFINITY, 0);
        chain.iterate(chain.warmup, |stream, row| {
            if top >= self.ln_limit {
                return Ok(());
            }
            if used == BATCH {
                self.propose(stream, &mut points, &mut ln_weights);
                used = 0;
            }
            let (point, proposed) = (&points[used * dimension..][..dimension], ln_weights[used]);
            used += 1;
            top = top.max(proposed);
            if proposed - ln_weight > -stream.exponential() {
                ln_weight = proposed;
                self.target.record(point, &mut current);
                accepted += usize::from(row.is_some());
            }
            row.into_iter().for_each(|row| row.copy_from_slice(&current));
            Ok(())
        })?;
        let accepted = (0..current.len()).map(|column| (column, accepted)).collect();
        Ok(Tally { accepted, divergences: 0, top_log_weight: Some(top) })
    }
}
