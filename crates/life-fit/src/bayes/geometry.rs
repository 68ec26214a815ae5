//! Where a posterior of several dimensions lies: its modes, and the coordinates that suit the samplers.

use life::model::discrete_case::DiscreteCase;
use mcmc::sampler::adaptation::Mode;
use mcmc::sampler::kernel::Parameterisation;
use mcmc::sampler::target::{Ellipsoid, Target};
use numeric::log_sum_exp;
use numeric::optimise::Maximum;
use numeric::ridge::{
    Course, {self},
};

use crate::conjugate::Shortcut;
use crate::density::posterior::PosteriorDensity;
use crate::density::{Likelihood, Refusal, anchored, constrained};

/// A mode with less than this share of the mass is left to the proposals' tails.
const LEAST_SHARE: f64 = 1e-4;

/// With this share failed by the typical time, the scale lies within the data, and a posterior with one peak is not bent.
const NEARLY_NORMAL_FROM: f64 = 0.1;

pub struct Geometry<'a> {
    pub density: PosteriorDensity<'a>,
    /// The highest first.
    pub modes: Vec<Mode>,
    /// The same posterior on coordinates that suit the samplers better.
    reparameterised: Option<(Box<dyn Target + 'a>, Vec<Mode>)>,
}

/// Whether the density keeps rising, or stays level, along a ridge.
fn has_no_peak(density: PosteriorDensity, highest: &Maximum) -> bool {
    let follow = || {
        ridge::follow(&|z, gradient| density.log_density(z, gradient), &highest.point, &vec![0.0; highest.point.len()])
    };
    !highest.converged && follow().course == Course::Endless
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
    /// `is_proper` says whether the posterior's mass is known to be finite.
    pub fn new(
        likelihood: &'a Likelihood<'a>,
        shortcut: Option<&'a Shortcut<'a>>,
        cases: &'a [DiscreteCase],
        is_proper: bool,
    ) -> Result<Self, Refusal> {
        let middle_first = cases[cases.len() / 2..].iter().chain(cases).filter(|case| case.weight > 0.0);
        let mut densities = middle_first.map(|case| PosteriorDensity { likelihood, case });
        let found = densities.find_map(|density| Some((density.modes(), density)).filter(|found| !found.0.is_empty()));
        let (found, density) = found.ok_or_else(Refusal::impossible)?;
        let modes = weighed(&found);
        if !is_proper && has_no_peak(density, &found[0]) {
            return Err(Refusal::undecided());
        }
        let untangled = shortcut.filter(|_| cases.len() == 1).and_then(|shortcut| shortcut.untangled(density));
        let constrained = (cases.len() == 1).then(|| constrained::reparameterise(density, &found[0].point)).flatten();
        likelihood.condense_around(&density.case.space, &modes[0].ellipsoid);
        let is_bent = cases.len() == 1
            && !(likelihood.model.support.single_peak
                && likelihood.sample.share_failed_by(likelihood.sample.ln_typical_time().exp()) > NEARLY_NORMAL_FROM);
        let reparameterisation = untangled
            .or(constrained)
            .filter(|_| modes.len() == 1)
            .or_else(|| is_bent.then(|| anchored::reparameterise(density, &modes))?);
        let reparameterisation =
            reparameterisation.filter(|reparameterisation| reparameterisation.modes.iter().all(|mode| mode.converged));
        let reparameterised = reparameterisation
            .map(|reparameterisation| (reparameterisation.target, weighed(&reparameterisation.modes)));
        Ok(Self { density, modes, reparameterised })
    }

    /// Readies the likelihood for a run of so many evaluations.
    pub fn prepare(&self, evaluations: usize) {
        self.density.likelihood.interpolate_around(&self.density.case.space, &self.modes[0].ellipsoid, evaluations);
    }

    /// The most promising first.
    pub fn charts(&self) -> Vec<Parameterisation<'_>> {
        let reparameterised =
            self.reparameterised.as_ref().map(|(target, modes)| Parameterisation { target: &**target, modes });
        reparameterised.into_iter().chain([Parameterisation { target: &self.density, modes: &self.modes }]).collect()
    }
}
