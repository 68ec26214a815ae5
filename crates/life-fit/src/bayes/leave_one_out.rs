//! Leave-one-out cross-validation by importance sampling.

use base::error::{Absence, Answer, Missing};
use life::data::Observation;
use mcmc::sampler::Draws;
use mcmc::sampler::pareto_tail::{UNRELIABLE_K, smooth};
use mcmc::sampler::target::Ellipsoid;
use numeric::chebyshev::Interpolant;
use numeric::{log_sum_exp, variance};

use super::Posterior;
use super::evidence::thinned;

const MOST_ROWS: usize = 20_000;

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
    let few = (rows.len() > MANY_ROWS).then(|| representatives(posterior, &thetas)).flatten();
    let first_try = few.as_ref().unwrap_or(&thetas);
    let curves = [false, true].map(|is_running| curve(posterior, first_try, rows, is_running));
    for row in rows {
        let curve = curves[usize::from(row.is_running())].as_ref().filter(|_| row.is_plain());
        if let Some([interpolated]) = curve.and_then(|curve| curve.first_at(row.lower.ln())) {
            pointwise.push(interpolated);
            continue;
        }
        let logs = ln_densities(posterior, first_try, row);
        if let Some(plain) = steady(&logs) {
            pointwise.push(plain);
            continue;
        }
        let at_all_draws = if few.is_none() { logs } else { ln_densities(posterior, &thetas, row) };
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
const FEW_DRAWS: usize = 150;
const DRAWS_FOR_AN_AXIS: usize = 15;
/// Log weights whose variance is below this need no smoothing.
const STEADY: f64 = 0.02;

/// A few of the draws, moved so that they have the mean and the covariance of all. Where a row's log density is close
/// to quadratic over the posterior, they give the estimate that all would.
fn representatives(posterior: &Posterior, thetas: &[Vec<f64>]) -> Option<Vec<Vec<f64>>> {
    let ([case], None) = (posterior.cases, &posterior.likelihood.model.batches) else { return None };
    let (space, size) = (&case.space, case.space.axes.len());
    let step = Some(thetas.len() / FEW_DRAWS.max(DRAWS_FOR_AN_AXIS * size)).filter(|step| *step > 1 && size > 0)?;
    let all: Vec<Vec<f64>> = thetas.iter().map(|theta| space.point(theta)).collect();
    let few: Vec<Vec<f64>> = all.iter().step_by(step).cloned().collect();
    let moments = |points: &[Vec<f64>]| {
        Ellipsoid::of_sample(&points.concat(), &vec![(points.len() as f64).recip(); points.len()], 1.0)
    };
    let (of_all, of_few) = (moments(&all)?, moments(&few)?);
    let moved = |point: &Vec<f64>| {
        let mut z = of_few.standardised(point);
        of_all.place(&mut z);
        space.theta(&z)
    };
    Some(few.iter().map(moved).collect())
}

fn ln_densities(posterior: &Posterior, thetas: &[Vec<f64>], row: &Observation) -> Vec<f64> {
    thetas.iter().map(|theta| posterior.likelihood.ln_of(row, theta)).collect()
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
        [steady(&ln_densities(posterior, thetas, &row)).unwrap_or(f64::NAN)]
    };
    Some(Interpolant::new(
        &at,
        (alike().fold(f64::MAX, f64::min), alike().fold(f64::MIN, f64::max)),
        7,
        &|[error], _| error < 1e-6,
    ))
}
