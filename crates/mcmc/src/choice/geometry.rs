//! Where a posterior of several dimensions lies: its modes, and the coordinates that suit the samplers.

use numeric::log_sum_exp;
use numeric::optimise::Maximum;

use crate::sampler::adaptation::Mode;
use crate::sampler::target::{Ellipsoid, Target};

/// A mode with less than this share of the mass is left to the proposals' tails.
const LEAST_SHARE: f64 = 1e-4;

pub struct Geometry<'a> {
    /// The case of the discrete unknowns whose density the modes are of.
    pub case: usize,
    /// The highest first.
    pub modes: Vec<Mode>,
    /// The same posterior on coordinates that suit the samplers better, with its modes there.
    pub reparameterised: Option<(Box<dyn Target + 'a>, Vec<Mode>)>,
}

/// A target on some coordinates, with where its mass lies in those.
#[derive(Clone, Copy)]
pub struct Parameterisation<'a> {
    pub target: &'a dyn Target,
    /// The highest first.
    pub modes: &'a [Mode],
}

impl Geometry<'_> {
    /// The most promising first, and last that of the plain `density`.
    pub fn parameterisations<'a>(&'a self, density: &'a dyn Target) -> Vec<Parameterisation<'a>> {
        let mut all = Vec::new();
        if let Some((target, modes)) = &self.reparameterised {
            all.push(Parameterisation { target: &**target, modes });
        }
        all.push(Parameterisation { target: density, modes: &self.modes });
        all
    }
}

/// The maxima that matter, with the shares of the mass that Laplace's approximation gives them.
pub fn weighed(found: &[Maximum]) -> Vec<Mode> {
    let peaks: Vec<(Ellipsoid, f64)> =
        found.iter().filter(|mode| mode.converged).map(|mode| (Ellipsoid::around(mode), mode.value)).collect();
    let ln_mass = |(ellipsoid, value): &(Ellipsoid, f64)| value + ellipsoid.ln_volume();
    let ln_total = log_sum_exp(peaks.iter().map(ln_mass));
    let modes = peaks.iter().map(|peak| Mode { ellipsoid: peak.0.clone(), share: (ln_mass(peak) - ln_total).exp() });
    let modes: Vec<Mode> = modes.filter(|mode| mode.share > LEAST_SHARE).collect();
    if modes.is_empty() { vec![Mode { ellipsoid: Ellipsoid::around(&found[0]), share: 1.0 }] } else { modes }
}
