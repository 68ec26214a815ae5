//! Leave-one-out cross-validation of life data, with shortcuts for many rows.

use base::error::{Absence, Answer, Missing};
use life::data::Observation;
use mcmc::sampler::target::Ellipsoid;
use mcmc::sections::cross_validation::{LeaveOneOut, MOST_OBSERVATIONS, steady};
use numeric::chebyshev::Interpolant;

use super::posterior::LifePosterior;

/// For each row, one of its units is left out. `thetas` are draws from the posterior.
pub fn leave_one_out(posterior: &LifePosterior, thetas: &[Vec<f64>], rows: &[Observation]) -> Answer<LeaveOneOut> {
    if rows.len() > MOST_OBSERVATIONS {
        let reason = format!("cross-validation is run for {MOST_OBSERVATIONS} distinct rows at most");
        return Err(Missing::new(Absence::TooLarge, reason, "with so many, AICc gives the same ranking"));
    }
    let few = if rows.len() > MANY_ROWS { representatives(posterior, thetas) } else { None };
    let first_try = few.as_deref().unwrap_or(thetas);
    let curves = [false, true].map(|is_running| curve(posterior, first_try, rows, is_running));
    let mut found = LeaveOneOut::default();
    for row in rows {
        let curve = curves[usize::from(row.is_running())].as_ref().filter(|_| row.is_plain());
        if let Some([interpolated]) = curve.and_then(|curve| curve.first_at(row.lower.ln())) {
            found.pointwise.push(interpolated);
            continue;
        }
        let logs = ln_densities(posterior, first_try, row);
        match steady(&logs) {
            Some(plain) => found.pointwise.push(plain),
            None if few.is_none() => found.add_smoothed(&logs),
            None => found.add_smoothed(&ln_densities(posterior, thetas, row)),
        }
    }
    found.checked()
}

/// With more rows than this, each has so little pull that a few draws will do for most.
const MANY_ROWS: usize = 300;
const FEW_DRAWS: usize = 150;
const DRAWS_FOR_AN_AXIS: usize = 15;

/// A few of the draws, moved so that they have the mean and the covariance of all. Where a row's log density is close
/// to quadratic over the posterior, they give the estimate that all would.
fn representatives(posterior: &LifePosterior, thetas: &[Vec<f64>]) -> Option<Vec<Vec<f64>>> {
    let ([case], true) = (posterior.discrete_cases(), posterior.model().is_product_over_rows()) else { return None };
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

fn ln_densities(posterior: &LifePosterior, thetas: &[Vec<f64>], row: &Observation) -> Vec<f64> {
    thetas.iter().map(|theta| posterior.likelihood().ln_of(row, theta)).collect()
}

/// The estimate for a plain row as a smooth function of its log time, wherever it is one.
fn curve(
    posterior: &LifePosterior,
    thetas: &[Vec<f64>],
    rows: &[Observation],
    is_running: bool,
) -> Option<Interpolant<1>> {
    let alike = || rows.iter().filter(|row| row.is_plain() && row.is_running() == is_running).map(|row| row.lower.ln());
    (posterior.model().covariates.is_empty() && alike().count() > MANY_ROWS).then_some(())?;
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
