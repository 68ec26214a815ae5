//! How well a posterior accounts for the data: the marginal likelihood, and leave-one-out cross-validation.

use super::Posterior;
use crate::data::Observation;
use crate::density::posterior::PosteriorDensity;
use crate::error::{Absence, Answer, Missing};
use crate::numeric::chebyshev::Interpolant;
use crate::numeric::special::ln_gamma;
use crate::numeric::{log_sum_exp, variance};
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
    let (thetas, mut unreliable, mut pointwise) = (thinned(posterior, draws), 0.0, Vec::with_capacity(rows.len()));
    let few = if rows.len() > MANY_ROWS { thetas.len().div_ceil(FEW_DRAWS) } else { 1 };
    let curves = [false, true].map(|is_running| curve(posterior, &thetas, rows, is_running));
    for row in rows {
        let curve = curves[usize::from(row.is_running())].as_ref().filter(|_| row.is_plain());
        if let Some([interpolated]) = curve.and_then(|curve| curve.first_at(row.lower.ln())) {
            pointwise.push(interpolated);
            continue;
        }
        let logs = ln_densities(posterior, &thetas, few, row);
        if let Some(plain) = steady(&logs) {
            pointwise.push(plain);
            continue;
        }
        let at_all_draws = if few == 1 { logs } else { ln_densities(posterior, &thetas, 1, row) };
        let (estimate, is_unreliable) = smoothed(&at_all_draws);
        pointwise.push(estimate);
        if is_unreliable {
            unreliable += row.count;
        }
    }
    if pointwise.iter().any(|log| !log.is_finite()) {
        return Err(Missing::new(
            Absence::NotComputed,
            "some draws make an observation impossible",
            "rank by another criterion",
        ));
    }
    Ok(LeaveOneOut { pointwise, unreliable })
}

/// With more rows than this, each has so little pull that a few draws will do for most.
const MANY_ROWS: usize = 300;
const FEW_DRAWS: usize = 250;
/// Log weights whose variance is below this need no smoothing.
const STEADY: f64 = 0.02;

fn ln_densities(posterior: &Posterior, thetas: &[Vec<f64>], step: usize, row: &Observation) -> Vec<f64> {
    thetas.iter().step_by(step).map(|theta| posterior.likelihood.ln_of(row, theta)).collect()
}

/// The plain importance estimate, if its weights are steady.
fn steady(logs: &[f64]) -> Option<f64> {
    (variance(logs) < STEADY).then(|| (logs.len() as f64).ln() - log_sum_exp(logs.iter().map(|log| -log)))
}

/// The estimate with smoothed weights, and whether their Pareto k is too high to trust.
fn smoothed(logs: &[f64]) -> (f64, bool) {
    let mut weights: Vec<f64> = logs.iter().map(|log| -log).collect();
    let is_unreliable = smooth(&mut weights).is_some_and(|k| k > UNRELIABLE_K);
    let ln_weighted = log_sum_exp(weights.iter().zip(logs).map(|(weight, log)| weight + log));
    (ln_weighted - log_sum_exp(weights.iter().copied()), is_unreliable)
}

/// The estimate for a plain row as a smooth function of its log time, wherever it is one.
fn curve(posterior: &Posterior, thetas: &[Vec<f64>], rows: &[Observation], is_running: bool) -> Option<Interpolant<1>> {
    let alike = || rows.iter().filter(|row| row.is_plain() && row.is_running() == is_running).map(|row| row.lower.ln());
    (posterior.likelihood.model.covariates.is_empty() && alike().count() > MANY_ROWS).then_some(())?;
    let at = |ln_time: f64| {
        let row = Observation::between(ln_time.exp(), if is_running { f64::INFINITY } else { ln_time.exp() }, 1.0);
        [steady(&ln_densities(posterior, thetas, thetas.len().div_ceil(FEW_DRAWS), &row)).unwrap_or(f64::NAN)]
    };
    Some(Interpolant::new(
        &at,
        (alike().fold(f64::MAX, f64::min), alike().fold(f64::MIN, f64::max)),
        7,
        &|[error], _| error < 1e-6,
    ))
}
