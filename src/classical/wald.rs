//! Standard errors from the observed information, by the delta method, and the intervals built on them.

use super::mle::Mle;
use crate::error::{Absence, Answer, Missing};
use crate::model::{Likelihood, Model, Quantity, Space};
use crate::numeric::linear::{Matrix, bilinear, inverse};
use crate::numeric::optimise::curvature_at;
use crate::numeric::special::normal_quantile;
use crate::summary::finding::Finding;

/// The inverse of the observed information, on the coordinates of the parameters that are inside their ranges.
pub struct Covariance<'a> {
    model: &'a Model,
    mle: &'a Mle,
    pub space: Space,
    pub point: Vec<f64>,
    pub matrix: Matrix,
}

impl<'a> Covariance<'a> {
    pub fn new(likelihood: &Likelihood<'a>, mle: &'a Mle) -> Answer<Self> {
        let (model, mut fixed) = (likelihood.model, likelihood.fixed.to_vec());
        mle.on_boundary.into_iter().for_each(|index| fixed[index] = Some(mle.theta[index]));
        let space = Space::new(model, &fixed, |index| model.range(index, likelihood.sample));
        let point = space.point(&mle.theta);
        let information = curvature_at(&|z, gradient| likelihood.ln_on(&space, z, gradient), &point);
        let singular = || {
            Missing::new(
                Absence::NotComputed,
                "the observed information is singular",
                "use the `profile` or the `bootstrap` interval",
            )
        };
        Ok(Self { model, mle, matrix: inverse(&information).ok_or_else(singular)?, space, point })
    }

    /// The gradient of a quantity in the coordinates.
    pub fn gradient(&self, quantity: &Quantity) -> Answer<Vec<f64>> {
        let range = quantity.range(self.model);
        let at = |theta: &[f64]| quantity.value(self.model, theta).coordinate(range);
        let centre = at(&self.mle.theta);
        if let Some(index) = self.mle.on_boundary {
            let mut lowered = self.mle.theta.clone();
            lowered[index] *= 0.999;
            if (at(&lowered) - centre).abs() > 1e-12 {
                let reason = format!(
                    "the estimate of `{}` is on the boundary of its range, where the normal approximation does not hold",
                    self.model.parameters[index].name
                );
                return Err(Missing::new(
                    Absence::OnBoundary,
                    reason,
                    "use the `exact`, `profile` or a Bayesian interval",
                ));
            }
        }
        let slope = |axis: usize| {
            let step = 1e-4 * self.matrix[(axis, axis)].sqrt().min(1.0);
            let [below, above] = [-step, step].map(|step| {
                let mut moved = self.point.clone();
                moved[axis] += step;
                at(&self.space.theta(&moved))
            });
            (above - below) / (2.0 * step) * range.place(centre).ln_jacobian.exp()
        };
        let gradient: Vec<f64> = (0..self.point.len()).map(slope).collect();
        if gradient.iter().all(|slope| slope.is_finite()) {
            return Ok(gradient);
        }
        Err(Missing::new(
            Absence::OnBoundary,
            "the estimate is at an end of its range, so it has no standard error",
            "use the `profile` or a Bayesian interval",
        ))
    }

    pub fn standard_error(&self, quantity: &Quantity) -> Answer<f64> {
        let gradient = self.gradient(quantity)?;
        // Scaled first, so that the square of a very large or very small quantity is never formed.
        let size = gradient.iter().fold(f64::MIN_POSITIVE, |size, slope| size.max(slope.abs()));
        let scaled: Vec<f64> = gradient.iter().map(|slope| slope / size).collect();
        Ok(size * bilinear(&scaled, &self.matrix, &scaled).sqrt())
    }
}

/// The estimate plus or minus z standard errors, or the same on the log scale.
pub fn interval(estimate: f64, standard_error: f64, level: f64, log_scale: bool) -> Finding {
    let margin = normal_quantile(0.5 + 0.5 * level) * standard_error;
    if log_scale && margin > 0.0 {
        Finding::between(estimate * (-margin / estimate).exp(), estimate * (margin / estimate).exp())
    } else {
        Finding::between(estimate - margin, estimate + margin)
    }
}
