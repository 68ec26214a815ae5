//! Least squares on probability paper, with Johnson's adjusted ranks and Benard's positions.
//!
//! The paper's height is the family's own quantile, so for a location and a scale these are the usual straight lines.

use base::error::{Absence, Answer, Missing, Result};
use life::data::Sample;
use life::model::{Estimand, LifeModel, Space, Starts};
use mcmc::summary::finding::Finding;
use nalgebra::DVector;
use numeric::linear::{Matrix, cholesky};

use super::interface::ClassicalMethod;
use crate::classical::fit::ClassicalFit;

const MOST_FAILURES: f64 = 2e6;

pub struct RankRegression {
    /// Whether the errors are in time, or else in rank.
    pub in_time: bool,
}

/// Each failure's time, and the cumulative hazard of its position. At a tie, failures come first.
fn positions(sample: &Sample) -> Vec<(f64, f64)> {
    let points = &sample.points;
    let units: f64 = points.units.iter().sum();
    let (mut rank, mut left, mut found) = (0.0, units, Vec::new());
    for row in 0..points.len() {
        for earlier in 0..points.failures[row] as u64 {
            rank += (units + 1.0 - rank) / (left - earlier as f64 + 1.0);
            found.push((points.times[row], -(-(rank - 0.3) / (units + 0.4)).ln_1p()));
        }
        left -= points.units[row];
    }
    found
}

/// Gauss-Newton steps, halved until they help.
fn least_squares(residuals: impl Fn(&[f64]) -> DVector<f64>, mut point: DVector<f64>) -> Option<DVector<f64>> {
    for _ in 0..200 {
        let here = residuals(point.as_slice());
        let slope = |axis: usize| {
            let [below, above] = [-1e-6, 1e-6].map(|step| {
                let mut moved = point.clone();
                moved[axis] += step;
                residuals(moved.as_slice())
            });
            (above - below) / 2e-6
        };
        let jacobian = Matrix::from_columns(&(0..point.len()).map(slope).collect::<Vec<_>>());
        let step = cholesky(&jacobian.tr_mul(&jacobian))?.solve(&jacobian.tr_mul(&here));
        if step.amax() < 1e-7 {
            return Some(point - step);
        }
        let helps = |tried: &DVector<f64>| residuals(tried.as_slice()).norm() <= here.norm() * (1.0 + 1e-13);
        point = (0..40).map(|cuts| &point - &step * (0.5_f64.powi(cuts) / step.amax().max(1.0))).find(helps)?;
    }
    None
}

impl RankRegression {
    /// The fit of one population, which has these unknown parameters.
    fn line(
        &self,
        model: &LifeModel,
        population: usize,
        space: &Space,
        sample: &Sample,
        start: Vec<f64>,
    ) -> Option<Vec<f64>> {
        let (setting, positions) =
            (life::data::Setting { population, ..model.covariates.centre.clone() }, positions(sample));
        let part = &model.parts[population];
        let on_line = part.family.about().standard_on_line;
        let height = |theta: &[f64], hazard: f64| match on_line {
            Some(standard) => theta[part.owned[0]] + theta[part.owned[1]] * standard(hazard),
            None => model.life(theta, &setting).ln_time(hazard),
        };
        let each = |z: &[f64], error: &dyn Fn(&[f64], f64, f64) -> f64| {
            let theta = space.theta(z);
            DVector::from_iterator(
                positions.len(),
                positions.iter().map(|(time, hazard)| error(&theta, *time, *hazard)),
            )
        };
        let in_time = |theta: &[f64], time: f64, hazard: f64| {
            height(theta, hazard) - if on_line.is_some() { time } else { time.ln() }
        };
        let first = least_squares(|z| each(z, &in_time), start.into())?;
        let paper = space.theta(first.as_slice());
        let in_rank = |theta: &[f64], time: f64, hazard: f64| {
            height(&paper, model.life(theta, &setting).cumulative_hazard(time)) - height(&paper, hazard)
        };
        Some(if self.in_time {
            paper.clone()
        } else {
            space.theta(least_squares(|z| each(z, &in_rank), first)?.as_slice())
        })
    }

    fn estimate(&self, fit: &ClassicalFit) -> Answer<Vec<f64>> {
        let (model, sample, fixed) = (fit.likelihood.model, fit.observed.sample, fit.likelihood.fixed);
        let refuse = |reason: &'static str| Err(Missing::new(Absence::NotApplicable, reason, "use `mle`"));
        if !sample.has_only_points()
            || sample.entries.len() > 0
            || sample.failures > MOST_FAILURES
            || sample.first == 0.0
        {
            return refuse("ranks need positive failure times, two million at most, with no intervals or truncation");
        }
        let (space, mut theta) = (fit.likelihood.space(), vec![0.0; fixed.len()]);
        let start = fit.mle().map_or_else(
            |_| space.theta(&Starts::new(model, &space, sample).next().unwrap_or_default()),
            |mle| mle.theta.clone(),
        );
        for (population, sample) in model.samples_by_population(sample).iter().enumerate() {
            let owned = &model.parts[population].owned;
            let held: Vec<Option<f64>> = (0..fixed.len())
                .map(|index| if owned.contains(&index) { fixed[index] } else { Some(start[index]) })
                .collect();
            let space = Space::new(model, sample, &held, |index| model.parameters[index].range);
            if sample.points.failures.iter().filter(|failures| **failures > 0.0).count() < space.axes.len() {
                return refuse("there are too few distinct failure times to draw a line through");
            }
            let found = if space.axes.is_empty() {
                Some(start.clone())
            } else {
                self.line(model, population, &space, sample, space.point(&start))
            };
            let found = found.ok_or_else(|| {
                Missing::new(Absence::NotConverged, "the search for the least squares did not converge", "use `mle`")
            })?;
            owned.iter().for_each(|index| theta[*index] = found[*index]);
        }
        Ok(theta)
    }
}

impl ClassicalMethod for RankRegression {
    fn meaning(&self) -> &'static str {
        if self.in_time { "regression of time on rank" } else { "regression of rank on time" }
    }

    fn applies(&self, quantity: &Estimand, model: &LifeModel, fixed: &[Option<f64>]) -> bool {
        let is_alone = |index: usize| {
            model.parts.iter().filter(|part| part.holds(index)).count() == 1 && model.edge(index).is_none()
        };
        let is_plain = |(number, part): (usize, &life::model::structure::Part)| {
            part.population == number && part.cause == 0 && !part.is_subpopulation() && part.threshold.is_none()
        };
        let has_paper = model.parameters.predictors.is_empty() && model.parts.iter().enumerate().all(is_plain);
        quantity.expression().is_some()
            && has_paper
            && (0..fixed.len()).all(|index| fixed[index].is_some() || is_alone(index))
    }

    fn requirement(&self) -> &'static str {
        "it is for a plain family, or one for each level, with no covariates and no unknown end of the support"
    }

    fn needs_maximum(&self) -> bool {
        false
    }

    fn prepare(&self, fit: &mut ClassicalFit) -> Result<()> {
        fit.remember(self.meaning(), |fit| {
            let value = |theta: &[f64], quantity: &Estimand| {
                Ok(Finding::point(quantity.value(fit.likelihood.model, theta).value))
            };
            Ok(self
                .estimate(fit)
                .map(|theta| fit.request.quantities.iter().map(|quantity| value(&theta, quantity)).collect()))
        })
    }

    fn find(&self, fit: &ClassicalFit, _: &Estimand, index: usize) -> Answer<Finding> {
        fit.recall(self.meaning(), index)
    }
}
