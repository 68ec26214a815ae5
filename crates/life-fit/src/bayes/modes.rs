//! How the draws fall among the modes of a posterior that has several.

use mcmc::sampler::diagnostics::Diagnostics;
use mcmc::sampler::kernel::{Algorithm, Sampling};
use mcmc::sampler::target::Student;

use super::Posterior;

/// A mode with this share of the mass is worth a reader's attention.
const NOTABLE: f64 = 0.01;
/// The effective draws of the choice of mode that a chain needs, if it moves by small steps.
const LEAST_CROSSINGS: f64 = 100.0;

pub struct SeveralModes {
    /// The parameters at each, with its share of the draws.
    pub modes: Vec<(Vec<f64>, f64)>,
    /// Whether those shares can be trusted.
    pub are_mixed: bool,
}

impl Posterior<'_> {
    /// `None` unless more than one mode has notable mass.
    pub fn several_modes(&self, sampling: &Sampling) -> Option<SeveralModes> {
        let geometry =
            self.exact.is_none().then(|| self.geometry().ok()).flatten().filter(|geometry| geometry.modes.len() > 1)?;
        let (space, draws) = (&geometry.density.case.space, &sampling.draws);
        let laws: Vec<(Student, f64)> =
            geometry.modes.iter().map(|mode| (Student::new(mode.ellipsoid.clone()), mode.share.ln())).collect();
        let mut nearest = Vec::with_capacity(draws.len());
        self.visit(draws, 1, |theta| {
            let point = space.point(theta);
            let scores = laws.iter().map(|(law, ln_share)| ln_share + law.log_density(&point)).enumerate();
            nearest.push(scores.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0));
        });
        // Independent proposals reach every mode at every step.
        let jumps = sampling.algorithm == Algorithm::IndependenceMetropolis;
        let (mut modes, mut are_mixed) = (Vec::new(), true);
        for (number, mode) in geometry.modes.iter().enumerate() {
            let visits: Vec<f64> = nearest.iter().map(|nearest| f64::from(*nearest == number)).collect();
            let share = numeric::mean(&visits);
            if share > NOTABLE || (!jumps && mode.share > NOTABLE) {
                are_mixed &= jumps
                    || Diagnostics::new("", &visits, draws.chains).ess_bulk.is_some_and(|ess| ess > LEAST_CROSSINGS);
                modes.push((space.theta(&mode.ellipsoid.centre), share));
            }
        }
        (modes.len() > 1).then_some(SeveralModes { modes, are_mixed })
    }
}
