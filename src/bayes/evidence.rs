//! How well a posterior accounts for the data: the marginal likelihood, and leave-one-out cross-validation.

use super::Posterior;
use crate::data::Observation;
use crate::density::posterior::PosteriorDensity;
use crate::error::{Absence, Answer, Missing};
use crate::numeric::log_sum_exp;
use crate::numeric::special::ln_gamma;
use crate::prior::Density;
use crate::prior::PriorForm;
use crate::sampler::pareto_tail::{UNRELIABLE_K, smooth};
use crate::sampler::target::Target;
use crate::sampler::{Draws, Stream, bridge};

/// The draws that are used, and the most rows that are cross-validated.
const DRAWS: usize = 4_000;
const MOST_ROWS: usize = 20_000;

fn thinned(posterior: &Posterior, draws: &Draws) -> Vec<Vec<f64>> {
    let mut kept = Vec::new();
    posterior.visit(draws, (draws.len() / DRAWS).max(1), |theta| kept.push(theta.to_vec()));
    kept
}

/// Keeping k like components in order leaves 1 / k! of their prior, and uniform weights that sum to 1 leave 1 / (k - 1)!.
fn ln_order_constant(posterior: &Posterior) -> Option<f64> {
    let priors = &posterior.strata[0].priors;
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
    if !posterior.strata[0].is_proper() {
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
    let [stratum] = posterior.strata else { return Err(unsettled()) };
    let joint = PosteriorDensity { likelihood: posterior.likelihood, stratum };
    let points: Vec<f64> = thinned(posterior, draws).iter().flat_map(|theta| stratum.space.point(theta)).collect();
    let (ln_constant, error) =
        bridge::ln_constant(|z| joint.log_density(z, &mut []), &points, stratum.space.axes.len(), stream)
            .ok_or_else(unsettled)?;
    Ok((ln_constant + ln_ordered, Some(error)))
}

/// PSIS-LOO (Vehtari, Gelman and Gabry, 2017).
pub struct LeaveOneOut {
    /// For each row, the log predictive density of one of its units when that unit is left out.
    pub pointwise: Vec<f64>,
    /// The units whose importance weights have a Pareto k too high to trust.
    pub unreliable: f64,
}

pub fn leave_one_out(posterior: &Posterior, draws: &Draws, rows: &[Observation]) -> Answer<LeaveOneOut> {
    if rows.len() > MOST_ROWS {
        return Err(Missing::new(
            Absence::TooLarge,
            format!("cross-validation is run for {MOST_ROWS} distinct rows at most"),
            "with so many, AICc gives the same ranking",
        ));
    }
    let (thetas, mut unreliable) = (thinned(posterior, draws), 0.0);
    let predict = |row: &Observation| {
        let logs: Vec<f64> = thetas.iter().map(|theta| posterior.likelihood.ln_of(row, theta)).collect();
        let mut weights: Vec<f64> = logs.iter().map(|log| -log).collect();
        if smooth(&mut weights).is_some_and(|k| k > UNRELIABLE_K) {
            unreliable += row.count;
        }
        log_sum_exp(weights.iter().zip(&logs).map(|(weight, log)| weight + log)) - log_sum_exp(weights.iter().copied())
    };
    let pointwise: Vec<f64> = rows.iter().map(predict).collect();
    if pointwise.iter().any(|log| !log.is_finite()) {
        return Err(Missing::new(
            Absence::NotComputed,
            "some draws make an observation impossible",
            "rank by another criterion",
        ));
    }
    Ok(LeaveOneOut { pointwise, unreliable })
}
