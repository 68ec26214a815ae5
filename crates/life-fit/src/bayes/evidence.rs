//! How well a posterior accounts for the data: the marginal likelihood.

use base::error::{Absence, Answer, Missing};
use life::prior::{Density, PriorForm};
use mcmc::sampler::target::Target;
use mcmc::sampler::{Draws, Stream, bridge};
use numeric::special::ln_gamma;

use super::Posterior;
use crate::density::posterior::PosteriorDensity;

/// The draws that are used.
const DRAWS: usize = 4_000;

pub(super) fn thinned(posterior: &Posterior, draws: &Draws) -> Vec<Vec<f64>> {
    let mut kept = Vec::new();
    posterior.visit(draws, (draws.len() / DRAWS).max(1), |theta| kept.push(theta.to_vec()));
    kept
}

/// Keeping k like components in order leaves 1 / k! of their prior, and uniform weights that sum to 1 leave 1 / (k - 1)!.
fn ln_order_constant(posterior: &Posterior) -> Option<f64> {
    let priors = &posterior.cases[0].priors;
    let mut total = 0.0;
    for mixture in &posterior.likelihood.model.mixtures {
        let are_alike = mixture
            .owned
            .iter()
            .all(|owned| owned.iter().zip(&mixture.owned[0]).all(|(a, b)| priors[*a] == priors[*b]));
        let are_uniform =
            mixture.weights.iter().all(|index| priors[*index] == PriorForm::Density(Density::Beta(1.0, 1.0)));
        let count = mixture.components.len() as f64;
        total += (are_alike && are_uniform).then(|| ln_gamma(count + 1.0) + ln_gamma(count))?;
    }
    Some(total)
}

/// The log of the marginal likelihood, with its Monte Carlo error unless it was integrated.
pub fn ln_marginal_likelihood(posterior: &Posterior, draws: &Draws, stream: &mut Stream) -> Answer<(f64, Option<f64>)> {
    if !posterior.cases[0].is_proper() {
        return Err(Missing::new(
            Absence::NotApplicable,
            "a prior is improper, so the marginal likelihood has no meaning",
            "give proper priors",
        ));
    }
    let ln_ordered = ln_order_constant(posterior).ok_or_else(|| {
        Missing::new(
            Absence::NotComputed,
            "the components' priors differ, so the prior mass of their order is not known",
            "give them the same priors",
        )
    })?;
    if let Some(exact) = &posterior.exact {
        return Ok((exact.ln_evidence(), None));
    }
    let unsettled = || Missing::new(Absence::NotConverged, "bridge sampling did not settle", "take more draws");
    let [case] = posterior.cases else { return Err(unsettled()) };
    let joint = PosteriorDensity { likelihood: posterior.likelihood, case };
    let points: Vec<f64> = thinned(posterior, draws).iter().flat_map(|theta| case.space.point(theta)).collect();
    let (ln_constant, error) =
        bridge::ln_constant(|z| joint.log_density(z, &mut []), &points, case.space.axes.len(), stream)
            .ok_or_else(unsettled)?;
    Ok((ln_constant + ln_ordered, Some(error)))
}
