//! Where a posterior of several dimensions lies: its modes, the routes into its tails, and whether its mass is finite.

use crate::conjugate::Shortcut;
use crate::density::posterior::{PosteriorDensity, Rechart};
use crate::density::probes::Probes;
use crate::density::{Likelihood, Refusal, anchored, constrained};
use crate::model::stratum::Stratum;
use crate::numeric::log_sum_exp;
use crate::numeric::optimise::Maximum;
use crate::numeric::ridge::{self, Crest};
use crate::numeric::tail::endless_axis;
use crate::sampler::adaptation::Mode;
use crate::sampler::kernel::Charted;
use crate::sampler::target::{Ellipsoid, Target};

/// A mode with less than this share of the mass is left to the proposals' tails.
const LEAST_SHARE: f64 = 1e-4;

/// With this share failed by the typical time, the scale lies within the data, and a posterior with one peak is not bent.
const NEARLY_NORMAL_FROM: f64 = 0.1;

pub struct Geometry<'a> {
    pub density: PosteriorDensity<'a>,
    /// The highest first.
    pub modes: Vec<Mode>,
    pub probes: Probes<'a>,
    /// The same posterior on coordinates that suit the samplers better.
    recharted: Option<(Box<dyn Target + 'a>, Vec<Mode>)>,
}

/// A parameter along which a posterior under improper priors has infinite mass.
fn unbounded_parameter(
    density: PosteriorDensity,
    mode: &Maximum,
    probes: &Probes,
    untangled: Option<&Rechart>,
) -> Option<usize> {
    let axes = &density.stratum.space.axes;
    let ridge = (!mode.converged)
        .then(|| ridge::follow(&|z, gradient| density.log_density(z, gradient), &mode.point, &vec![0.0; axes.len()]));
    if let Some(ridge) = ridge.filter(|ridge| ridge.crest == Crest::Endless) {
        return Some(axes[ridge.heading.iter().rposition(|slope| slope.abs() > 0.5)?].index);
    }
    probes.unbounded().or_else(|| {
        let Rechart { target, modes, parameters } = untangled?;
        endless_axis(|z| target.log_density(z, &mut []), &modes[0].point).map(|axis| parameters[axis])
    })
}

/// Whether the mass is infinite where the support meets tied failures, which no prior on the other parameters need
/// prevent. `wall` is the axis that measures the gap, and the sign in which the gap closes.
fn diverges_at_wall(target: &dyn Target, centre: &[f64], (wall, sign): (usize, f64)) -> bool {
    let rises_from = |axis: usize, offset: f64| {
        let at = |depth: f64| {
            let mut z = centre.to_vec();
            z[axis] += offset;
            z[wall] += sign * depth;
            target.log_density(&z, &mut [])
        };
        let [near, nearer, nearest] = [12.0, 16.0, 20.0].map(at);
        nearest.is_finite() && nearer > near && nearest - nearer > 0.9 * (nearer - near)
    };
    (0..centre.len())
        .filter(|axis| *axis != wall)
        .any(|axis| [0.0, -2.0, 2.0, -5.0, 5.0].iter().any(|offset| rises_from(axis, *offset)))
}

fn has_infinite_spike(density: PosteriorDensity, mode: &Maximum, constrained: Option<&Rechart>) -> bool {
    let (model, sample, axes) = (density.likelihood.model, density.likelihood.sample, &density.stratum.space.axes);
    let has_ties_at = |time: f64| {
        sample.points.times.iter().zip(&sample.points.failures).any(|(at, failures)| *at == time && *failures > 1.0)
    };
    let diverges = |(number, axis): (usize, &crate::model::Axis)| match constrained {
        Some(chart) if model.support.constraint.is_some_and(|constraint| constraint.parameter == axis.index) => {
            has_ties_at(sample.last)
                && diverges_at_wall(
                    &*chart.target,
                    &chart.modes[0].point.iter().map(|z| z.clamp(-5.0, f64::MAX)).collect::<Vec<_>>(),
                    (number, -1.0),
                )
        }
        _ if model.edge(axis.index).is_none() => false,
        _ => {
            let (time, sign) = if axis.range.high.is_finite() && has_ties_at(axis.range.high) {
                (axis.range.high, 1.0)
            } else {
                (axis.range.low, -1.0)
            };
            let mut centre = mode.point.clone();
            centre[number] = if sign > 0.0 { 0.0 } else { time.ln() };
            has_ties_at(time) && diverges_at_wall(&density, &centre, (number, sign))
        }
    };
    model.support.has_spike && axes.iter().enumerate().any(diverges)
}

/// Those that matter, with their shares of the mass.
fn weighed(found: &[Maximum]) -> Vec<Mode> {
    let peaks: Vec<(Ellipsoid, f64)> =
        found.iter().filter(|mode| mode.converged).map(|mode| (Ellipsoid::around(mode), mode.value)).collect();
    let ln_mass = |(ellipsoid, value): &(Ellipsoid, f64)| value + ellipsoid.ln_volume();
    let ln_total = log_sum_exp(peaks.iter().map(ln_mass));
    let modes = peaks.iter().map(|peak| Mode { ellipsoid: peak.0.clone(), share: (ln_mass(peak) - ln_total).exp() });
    let modes: Vec<Mode> = modes.filter(|mode| mode.share > LEAST_SHARE).collect();
    if modes.is_empty() { vec![Mode { ellipsoid: Ellipsoid::around(&found[0]), share: 1.0 }] } else { modes }
}

impl<'a> Geometry<'a> {
    pub fn new(
        likelihood: &'a Likelihood<'a>,
        shortcut: Option<&'a Shortcut<'a>>,
        strata: &'a [Stratum],
    ) -> Result<Self, Refusal> {
        let middle_first = strata[strata.len() / 2..].iter().chain(strata).filter(|stratum| stratum.weight > 0.0);
        let mut densities = middle_first.map(|stratum| PosteriorDensity { likelihood, stratum });
        let found = densities.find_map(|density| Some((density.modes(), density)).filter(|found| !found.0.is_empty()));
        let (found, density) = found.ok_or_else(Refusal::impossible)?;
        let modes = weighed(&found);
        let probes = Probes::new(density, &modes[0].ellipsoid.centre);
        let untangled = shortcut.filter(|_| strata.len() == 1).and_then(|shortcut| shortcut.untangled(density));
        if !density.stratum.is_proper()
            && let Some(index) = unbounded_parameter(density, &found[0], &probes, untangled.as_ref())
        {
            return Err(Refusal::improper(likelihood.model, index));
        }
        let constrained = (strata.len() == 1).then(|| constrained::rechart(density, &found[0].point)).flatten();
        if has_infinite_spike(density, &found[0], constrained.as_ref()) {
            return Err(Refusal::infinite_spike());
        }
        likelihood.condense_around(&density.stratum.space, &modes[0].ellipsoid);
        let is_bent = strata.len() == 1
            && !(likelihood.model.support.single_peak
                && likelihood.sample.share_failed_by(likelihood.sample.ln_typical_time().exp()) > NEARLY_NORMAL_FROM);
        let rechart = untangled
            .or(constrained)
            .filter(|_| modes.len() == 1)
            .or_else(|| is_bent.then(|| anchored::rechart(density, &modes))?);
        let rechart = rechart.filter(|rechart| rechart.modes.iter().all(|mode| mode.converged));
        let recharted = rechart.map(|rechart| (rechart.target, weighed(&rechart.modes)));
        Ok(Self { density, modes, probes, recharted })
    }

    /// Readies the likelihood for a run of so many evaluations.
    pub fn prepare(&self, evaluations: usize) {
        self.density.likelihood.interpolate_around(&self.density.stratum.space, &self.modes[0].ellipsoid, evaluations);
    }

    /// The most promising first.
    pub fn charts(&self) -> Vec<Charted<'_>> {
        let recharted = self.recharted.as_ref().map(|(target, modes)| Charted { target: &**target, modes });
        recharted.into_iter().chain([Charted { target: &self.density, modes: &self.modes }]).collect()
    }
}
