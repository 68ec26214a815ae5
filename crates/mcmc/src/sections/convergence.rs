//! The diagnostics of the draws, and the verdict on them.

use base::text::{brief, counted};
use base::warning::{Concern, Warning};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::choice::{Algorithm, Sampling};
use crate::inference::Inference;
use crate::model::{Model, Posterior, Quantity, QuantityKind, RequestOf};
use crate::request::Answered;
use crate::sampler::Diagnostics;
use crate::sampler::diagnostics::{LEAST_ESS, RHAT_LIMIT, is_constant, unconverged};
use crate::summary::Squared;

/// A derived quantity's label, and its value at each draw.
pub type Series = (String, Vec<f64>);

/// How a posterior was computed, and whether that can be trusted.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SamplerSummary {
    /// What made the draws.
    pub method: Algorithm,
    /// Whether the estimates and intervals were integrated, and so have no Monte Carlo error.
    pub integrated: bool,
    /// The number of chains.
    pub chains: usize,
    /// The draws kept from each.
    pub draws: usize,
    /// The seed of every random step.
    pub seed: u64,
    /// The divergent transitions of NUTS.
    pub divergences: usize,
    /// The verdict.
    pub converged: bool,
}

/// Of the first so many derived quantities that have a value at each draw.
pub fn series<M: Model>(inference: &Inference<M>, request: &RequestOf<M>, most: usize) -> Vec<Series> {
    let Some(draws) = inference.draws() else { return Vec::new() };
    let derived = request.quantities.iter().filter(|quantity| quantity.kind() == QuantityKind::Derived);
    let mut series = Vec::new();
    for quantity in derived.take(most).filter(|quantity| inference.posterior.check(quantity).is_ok()) {
        if let Some(values) = inference.values_of(quantity).filter(|values| values.len() == draws.len()) {
            series.push((quantity.label().into(), values));
        }
    }
    series
}

/// A row for each column of the draws, and for each of the series that the estimates were taken from.
pub fn diagnostics<M: Model>(inference: &Inference<M>, request: &RequestOf<M>, series: &[Series]) -> Vec<Diagnostics> {
    let Some(draws) = inference.draws() else { return Vec::new() };
    // Latent parameters are drawn exactly given the rest, so only those that were asked for are diagnosed.
    let is_asked_for = |name: &str| {
        request.quantities.iter().any(|quantity| quantity.kind() == QuantityKind::Parameter && quantity.label() == name)
    };
    let parameters = inference.model.parameters();
    let shown = draws.names.par_iter().filter(|name| !parameters.is_latent(name) || is_asked_for(name));
    let of_parameters = shown.filter_map(|name| draws.diagnostics(name));
    let series = if inference.is_integrated() { &[] } else { series };
    let varied = series.par_iter().filter(|(_, values)| !is_constant(values));
    of_parameters.chain(varied.map(|(name, values)| Diagnostics::new(name, values, draws.chains))).collect()
}

/// An error of a mean that has no value would only mislead.
pub fn without_errors_of_missing_means<M: Model>(
    mut rows: Vec<Diagnostics>,
    request: &RequestOf<M>,
    answered: &Answered,
) -> Vec<Diagnostics> {
    for (place, answer) in answered {
        let cell = request.cells[*place];
        let has_no_value = answer.as_ref().is_err_and(|missing| missing.trimmed.is_none());
        if has_no_value && request.procedures[cell.procedure].is_under::<Squared>() {
            let label = request.quantities[cell.quantity].label();
            rows.iter_mut().filter(|row| row.quantity == label).for_each(|row| row.mcse_mean = None);
        }
    }
    rows
}

pub fn summary<M: Model>(inference: &Inference<M>, rows: &[Diagnostics], misses_mass: bool) -> Option<SamplerSummary> {
    let Sampling { draws, algorithm } = inference.sampling.as_ref()?;
    let (integrated, divergences) = (inference.is_integrated(), draws.divergences());
    let have_met = unconverged(rows).next().is_none() && !misses_mass;
    Some(SamplerSummary {
        method: *algorithm,
        integrated,
        chains: draws.chains,
        draws: draws.per_chain,
        seed: inference.settings.chains.seed,
        divergences,
        converged: integrated || (divergences == 0 && have_met),
    })
}

fn fault(row: &Diagnostics) -> String {
    match (&row.reason, row.rhat) {
        (Some(reason), _) => format!("for `{}`, {reason}", row.quantity),
        (_, Some(rhat)) if rhat > RHAT_LIMIT => format!("R-hat of `{}` is {}", row.quantity, brief(rhat)),
        _ => format!("`{}` has fewer than {LEAST_ESS} effective draws", row.quantity),
    }
}

/// What keeps the chains from being called converged.
pub fn warnings(sampler: &SamplerSummary, rows: &[Diagnostics]) -> Vec<Warning> {
    const MOST_NAMED: usize = 4;
    let mut warnings = Vec::new();
    if sampler.converged {
        return warnings;
    }
    let faults: Vec<String> = unconverged(rows).take(MOST_NAMED).map(fault).collect();
    if !faults.is_empty() {
        let faults = faults.join("; ");
        let message = format!("the chains have not converged: {faults}. Take more draws, or try another method");
        warnings.push(Warning::new(Concern::NotConverged, message));
    }
    if sampler.divergences > 0 {
        let count = counted(sampler.divergences as f64, "divergent transition");
        let message =
            format!("NUTS had {count}, so it may have missed part of the posterior. Tighter priors usually help");
        warnings.push(Warning::new(Concern::Divergences, message));
    }
    warnings
}
