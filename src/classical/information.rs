//! Standard errors from the observed information, by the delta method.

use crate::density::Likelihood;
use crate::density::optimum::Optimum;
use crate::density::search::{Criterion, on_space};
use crate::error::{Absence, Answer, Missing};
use crate::model::{Estimand, Model, Space};
use crate::numeric::linear::{Matrix, bilinear, inverse};
use crate::numeric::optimise::curvature_at;

/// The inverse of the observed information, on the coordinates of the parameters that are inside their ranges.
pub struct InverseInformation<'a> {
    model: &'a Model,
    mle: &'a Optimum,
    pub space: Space,
    pub point: Vec<f64>,
    pub matrix: Matrix,
}

impl<'a> InverseInformation<'a> {
    pub fn new(likelihood: &Likelihood<'a>, mle: &'a Optimum) -> Answer<Self> {
        let (model, mut fixed) = (likelihood.model, likelihood.fixed.to_vec());
        mle.on_boundary.into_iter().for_each(|index| fixed[index] = Some(mle.theta[index]));
        let space = Space::new(model, &fixed, |index| model.range(index, likelihood.sample));
        let point = space.point(&mle.theta);
        let information = curvature_at(&on_space(&space, |theta, gradient| likelihood.ln(theta, gradient)), &point);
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
    pub fn gradient(&self, quantity: &Estimand) -> Answer<Vec<f64>> {
        let range = quantity.range();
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

    pub fn standard_error(&self, quantity: &Estimand) -> Answer<f64> {
        let gradient = self.gradient(quantity)?;
        // Scaled first, so that the square of a very large or very small quantity is never formed.
        let size = gradient.iter().fold(f64::MIN_POSITIVE, |size, slope| size.max(slope.abs()));
        let scaled: Vec<f64> = gradient.iter().map(|slope| slope / size).collect();
        Ok(size * bilinear(&scaled, &self.matrix, &scaled).sqrt())
    }
}
