//! How well a model accounts for the data: the marginal likelihood.

use base::error::{Absence, Answer, Missing};

use crate::choice::Block;
use crate::inference::Inference;
use crate::model::{Evidence, Model, Posterior};
use crate::sampler::bridge;
use crate::summary::marginal::needs_draws;

/// The parameters at about 4,000 of the draws, which is enough for a criterion.
pub fn thinned_parameters<M: Model>(inference: &Inference<M>) -> Answer<Vec<Vec<f64>>> {
    let draws = inference.draws().ok_or_else(needs_draws)?;
    Ok(inference.model.parameters().at_every(draws, (draws.len() / 4_000).max(1)))
}

/// The log of the marginal likelihood, with its Monte Carlo error unless it was integrated.
pub fn ln_marginal_likelihood<M: Model>(inference: &Inference<M>) -> Answer<(f64, Option<f64>)> {
    let ln_factor = match inference.posterior.evidence()? {
        Evidence::Integrated(ln_evidence) => return Ok((ln_evidence, None)),
        Evidence::DensityTimes(ln_factor) => ln_factor,
    };
    let unsettled = || Missing::new(Absence::NotConverged, "bridge sampling did not settle", "take more draws");
    if inference.posterior.cases() != 1 {
        return Err(unsettled());
    }
    let (density, thetas) = (inference.posterior.density(0), thinned_parameters(inference)?);
    let points: Vec<f64> = thetas.iter().flat_map(|theta| density.point_of(theta)).collect();
    let (dimension, mut stream) = (points.len() / thetas.len(), inference.seed().named("bridge").stream());
    let bridged = bridge::ln_constant(|point| density.log_density(point, &mut []), &points, dimension, &mut stream);
    let (ln_integral, error) = bridged.ok_or_else(unsettled)?;
    Ok((ln_integral + ln_factor, Some(error)))
}
