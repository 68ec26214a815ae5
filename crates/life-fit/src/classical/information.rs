//! Standard errors from the observed information, by the delta method.

use base::error::{Absence, Answer, Missing};
use life::family::Edge;
use life::model::{Estimand, LifeModel, Space};
use numeric::linear::{Matrix, bilinear, inverse};
use numeric::optimise::curvature_at;

use crate::density::Likelihood;
use crate::density::optimum::Optimum;
use crate::density::search::{Criterion, on_space};

/// The inverse of the observed information, on the coordinates of the parameters that are inside their ranges.
pub struct InverseInformation<'a> {
    model: &'a LifeModel,
    mle: &'a Optimum,
    pub space: Space,
    pub point: Vec<f64>,
    pub matrix: Matrix,
}

fn on_boundary(model: &LifeModel, index: usize) -> Missing {
    let name = &model.parameters[index].name;
    let reason = format!(
        "the estimate of `{name}` is on the boundary of its range, where the normal approximation does not hold"
    );
    Missing::new(Absence::OnBoundary, reason, "use the `exact`, `profile` or a Bayesian interval")
}

impl<'a> InverseInformation<'a> {
    pub fn new(likelihood: &Likelihood<'a>, mle: &'a Optimum) -> Answer<Self> {
        let (model, mut fixed) = (likelihood.model, likelihood.fixed.to_vec());
        // An end of the support is found far more precisely than the rest, which can then take it as known.
        for &index in &mle.on_boundary {
            if !mle.rests_on_data(model, index) {
                return Err(on_boundary(model, index));
            }
            fixed[index] = Some(mle.theta[index]);
        }
        let space = Space::new(model, likelihood.sample, &fixed, |index| model.range(index, likelihood.sample));
        let point = space.point(&mle.theta);
        if let Some(matrix) = mle.exact_covariance().filter(|_| mle.on_boundary.is_empty()).cloned() {
            return Ok(Self { model, mle, matrix, space, point });
        }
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
        for &index in &self.mle.on_boundary {
            let mut moved = self.mle.theta.clone();
            moved[index] *= if self.model.edge(index) == Some(Edge::Upper(index)) { 1.001 } else { 0.999 };
            if (at(&moved) - centre).abs() > 1e-12 {
                return Err(on_boundary(self.model, index));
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
