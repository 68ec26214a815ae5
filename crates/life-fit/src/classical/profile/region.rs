//! The least and the greatest of a quantity within the cut-off, by a search that needs no slopes.
//!
//! A walk along the profile cannot start where a quantity is infinite, nor cross a jump to infinity. Here random steps are
//! taken in standard errors from a maximum, and one that leaves the region is drawn back to its edge.

use base::error::{Absence, Answer, Missing};
use mcmc::sampler::Stream;
use nalgebra::DVector;
use numeric::linear::{Matrix, cholesky};
use numeric::roots::bracketed_root;

use super::walk::Profile;

type Offset = DVector<f64>;

/// The random directions of the survey, and how far out it looks in standard errors.
const DIRECTIONS: usize = 48;
const REACH: f64 = 30.0;
/// A step grows by the first after a gain, and by the second otherwise. It shrinks slowly, so that a search does not
/// stall in the corner between a jump and the edge.
const GROWTH: f64 = 2.0;
const SHRINKAGE: f64 = 0.97;
const LEAST_STEP: f64 = 1e-7;
const STEPS_FOR_AN_AXIS: usize = 4_000;

#[derive(Clone)]
struct Probe {
    offset: Offset,
    /// The quantity's coordinate.
    y: f64,
}

/// The part of the region that can be seen from one maximum.
pub struct Region<'a> {
    profile: &'a Profile<'a>,
    centre: Offset,
    spread: Matrix,
    survey: Vec<Probe>,
}

fn random_direction(axes: usize, stream: &mut Stream) -> Offset {
    Offset::from_fn(axes, |_, _| stream.normal()).normalize()
}

impl<'a> Region<'a> {
    /// Surveys the edge: where each parameter goes furthest, and in random directions.
    pub fn around(profile: &'a Profile<'a>, theta: &[f64]) -> Option<Self> {
        let (centre, metric) = profile.start_near(theta).filter(|(centre, _)| profile.excess(centre) < 0.0)?;
        let (axes, spread, mut stream) = (centre.len(), cholesky(&metric)?.unpack(), Stream::new(1));
        let along_axes: Vec<Offset> = spread.row_iter().map(|row| row.transpose().normalize()).collect();
        let directions = along_axes.into_iter().chain((0..DIRECTIONS).map(|_| random_direction(axes, &mut stream)));
        let offsets = directions.flat_map(|direction| [&direction * REACH, direction * -REACH]);
        let mut region = Self { profile, centre: centre.into(), spread, survey: Vec::new() };
        region.survey = offsets.chain([Offset::zeros(axes)]).map(|offset| region.probe(offset)).collect();
        Some(region)
    }

    fn point(&self, offset: &Offset) -> Offset {
        &self.centre + &self.spread * offset
    }

    /// At an offset, or at the edge on the way there.
    fn probe(&self, offset: Offset) -> Probe {
        let excess = |share: f64| self.profile.excess(self.point(&(&offset * share)).as_slice());
        let share = match excess(1.0) {
            outside if outside > 0.0 => {
                bracketed_root(excess, (0.0, excess(0.0)), (1.0, outside), 1e-11).unwrap_or(0.0)
            }
            _ => 1.0,
        };
        let offset = offset * share;
        Probe { y: self.profile.y(self.point(&offset).as_slice()), offset }
    }

    /// Whether the quantity is infinite, or has no value, somewhere on the survey.
    pub fn meets_infinity(&self) -> bool {
        self.survey.iter().any(|probe| !probe.y.is_finite())
    }

    /// The quantity's furthest value on the side of `sign`.
    pub fn end(&self, sign: f64) -> Answer<f64> {
        let unsettled =
            |reason| Missing::new(Absence::NotConverged, reason, "use a Bayesian or the `bootstrap` interval");
        let furthest = self.survey.iter().max_by(|a, b| (sign * a.y).total_cmp(&(sign * b.y)));
        let mut best = furthest
            .filter(|_| self.survey.iter().all(|probe| !probe.y.is_nan()))
            .ok_or_else(|| unsettled("it has no value at some parameters within the cut-off"))?
            .clone();
        let (axes, mut step, mut stream) = (self.centre.len(), 1.0, Stream::new(2));
        for _ in 0..STEPS_FOR_AN_AXIS * axes.max(1) {
            if step < LEAST_STEP || best.y.is_infinite() {
                return Ok(self.profile.value(best.y));
            }
            let next = self.probe(&best.offset + random_direction(axes, &mut stream) * step);
            if sign * (next.y - best.y) > 1e-11 {
                (best, step) = (next, step * GROWTH);
            } else {
                step *= SHRINKAGE;
            }
        }
        Err(unsettled("the search for the end of the interval did not converge"))
    }
}
