//! How the draws fall among the modes of a posterior that has several.

use base::text::listed;
use base::warning::{Concern, Warning};

use crate::choice::{Block, Requirement};
use crate::inference::Inference;
use crate::model::{Model, ParameterList};
use crate::sampler::Diagnostics;
use crate::sampler::target::Student;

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

/// `None` unless more than one mode has notable mass.
pub fn several<M: Model>(inference: &Inference<M>) -> Option<SeveralModes> {
    let (posterior, sampling) = (&inference.posterior, inference.sampling.as_ref()?);
    if posterior.meets(Requirement::Integrable) {
        return None;
    }
    let geometry = posterior.geometry().ok().filter(|geometry| geometry.modes.len() > 1)?;
    let (density, draws) = (posterior.density(geometry.case), &sampling.draws);
    let laws: Vec<(Student, f64)> =
        geometry.modes.iter().map(|mode| (Student::new(mode.ellipsoid.clone()), mode.share.ln())).collect();
    let mut nearest = Vec::with_capacity(draws.len());
    inference.model.parameters().visit(draws, 1, |theta| {
        let point = density.point_of(theta);
        let scores = laws.iter().map(|(law, ln_share)| ln_share + law.log_density(&point)).enumerate();
        nearest.push(scores.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0));
    });
    let jumps = sampling.algorithm.factory().jumps_between_modes();
    let (mut modes, mut are_mixed) = (Vec::new(), true);
    for (number, mode) in geometry.modes.iter().enumerate() {
        let visits: Vec<f64> = nearest.iter().map(|nearest| f64::from(*nearest == number)).collect();
        let share = numeric::mean(&visits);
        if share > NOTABLE || (!jumps && mode.share > NOTABLE) {
            let crosses =
                || Diagnostics::new("", &visits, draws.chains).ess_bulk.is_some_and(|ess| ess > LEAST_CROSSINGS);
            are_mixed &= jumps || crosses();
            modes.push((density.parameters_at(&mode.ellipsoid.centre), share));
        }
    }
    (modes.len() > 1).then_some(SeveralModes { modes, are_mixed })
}

/// Whether the chains have failed to move freely between several modes.
pub fn are_missed<M: Model>(inference: &Inference<M>) -> bool {
    several(inference).is_some_and(|several| !several.are_mixed)
}

pub fn warning(parameters: &ParameterList, several: &SeveralModes) -> Warning {
    let place = |(theta, share): &(Vec<f64>, f64)| {
        format!("{:.0}% of the draws near ({})", 100.0 * share, parameters.describe(theta))
    };
    let places = listed(&several.modes.iter().take(3).map(place).collect::<Vec<_>>());
    let advice = match several.are_mixed {
        true => "Each is sampled by its mass, but a mean or an interval may lie between them",
        false => {
            "The chains do not move freely between them, so these shares cannot be trusted; use `method = \"auto\"`"
        }
    };
    Warning::new(
        Concern::SeveralModes,
        format!("the posterior has {} modes, with {places}. {advice}", several.modes.len()),
    )
}
