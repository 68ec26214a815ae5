//! Where a posterior of several dimensions lies: its mode, the routes into its tails, and whether its mass is finite.

use crate::conjugate::Shortcut;
use crate::density::posterior::{PosteriorDensity, Rechart};
use crate::density::probes::Probes;
use crate::density::{Likelihood, Refusal, constrained};
use crate::model::stratum::Stratum;
use crate::numeric::optimise::{Maximum, Termination};
use crate::numeric::tail::endless_axis;
use crate::sampler::kernel::Charted;
use crate::sampler::target::{Ellipsoid, Target};

pub struct Geometry<'a> {
    pub density: PosteriorDensity<'a>,
    pub ellipsoid: Ellipsoid,
    pub probes: Probes<'a>,
    /// The same posterior on coordinates that suit the samplers better.
    recharted: Option<(Box<dyn Target + 'a>, Ellipsoid)>,
}

/// A parameter along which a posterior under improper priors has infinite mass.
fn unbounded_parameter(
    density: PosteriorDensity,
    mode: &Maximum,
    probes: &Probes,
    untangled: Option<&Rechart>,
) -> Option<usize> {
    let axes = &density.stratum.space.axes;
    if mode.termination == Termination::NoMaximum {
        let furthest = (0..axes.len()).max_by(|a, b| mode.point[*a].abs().total_cmp(&mode.point[*b].abs()))?;
        return Some(axes[furthest].index);
    }
    probes.unbounded().or_else(|| {
        let Rechart { target, mode, parameters } = untangled?;
        endless_axis(|z| target.log_density(z, &mut []), &mode.point).map(|axis| parameters[axis])
    })
}

impl<'a> Geometry<'a> {
    pub fn new(
        likelihood: &'a Likelihood<'a>,
        shortcut: Option<&'a Shortcut<'a>>,
        strata: &'a [Stratum],
    ) -> Result<Self, Refusal> {
        let middle_first = strata[strata.len() / 2..].iter().chain(strata).filter(|stratum| stratum.weight > 0.0);
        let mut densities = middle_first.map(|stratum| PosteriorDensity { likelihood, stratum });
        let (mode, density) =
            densities.find_map(|density| Some((density.mode()?, density))).ok_or_else(Refusal::impossible)?;
        let probes = Probes::new(density, &mode.point);
        let untangled = shortcut.filter(|_| strata.len() == 1).and_then(|shortcut| shortcut.untangled(density));
        if !density.stratum.is_proper()
            && let Some(index) = unbounded_parameter(density, &mode, &probes, untangled.as_ref())
        {
            return Err(Refusal::improper(likelihood.model, index));
        }
        let ellipsoid = Ellipsoid::around(&mode);
        likelihood.condense_around(&density.stratum.space, &ellipsoid);
        let constrained = || (strata.len() == 1).then(|| constrained::rechart(density, &mode.point))?;
        let rechart =
            untangled.or_else(constrained).filter(|rechart| rechart.mode.termination == Termination::Converged);
        let recharted = rechart.map(|rechart| (rechart.target, Ellipsoid::around(&rechart.mode)));
        Ok(Self { density, ellipsoid, probes, recharted })
    }

    /// The most promising first.
    pub fn charts(&self) -> Vec<Charted<'_>> {
        let recharted = self.recharted.as_ref().map(|(target, ellipsoid)| Charted { target: &**target, ellipsoid });
        recharted.into_iter().chain([Charted { target: &self.density, ellipsoid: &self.ellipsoid }]).collect()
    }
}
