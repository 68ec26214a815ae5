//! How far the priors have moved each answer.
//!
//! Raising the prior to a power p moves a posterior mean at the rate cov(q, ln prior) (Kallioinen et al., 2024). From
//! p = 1 to p = 0, where the prior is flat on the unconstrained coordinates, that rate is the whole shift.

use base::text::{listed, quoted, significant};
use base::warning::{Concern, Warning};
use life::model::Estimand;
use life::model::future::Future;
use life::model::observed::Observed;
use life_fit::bayes::Posterior;
use life_fit::density::posterior::PosteriorDensity;
use mcmc::sampler::Draws;
use numeric::{mean, variance};

use super::question::Question;

/// In posterior standard deviations. With this shift, a 95% interval misses 8% of the time.
const MATERIAL: f64 = 0.5;
const DRAWS: usize = 1_000;
const MOST_QUANTITIES: usize = 40;

/// The quantity on a scale where it is near normal. A prediction stands in by its centre given the parameters.
fn coordinate(question: &Question, observed: Observed, quantity: &Estimand, theta: &[f64]) -> f64 {
    match quantity.future(observed) {
        Ok(Some(Future::Failure(failure))) => {
            failure.ln_time(&question.model.life(theta, &quantity.setting), failure.peak().centre.exp())
        }
        Ok(Some(Future::Count(count))) if count.sample.points.len() <= DRAWS => {
            count.chances(&question.model, theta).map(|(groups, chance)| groups * chance).sum::<f64>().ln()
        }
        _ => quantity.value(&question.model, theta).coordinate(quantity.range()),
    }
}

pub fn warning(question: &Question, observed: Observed, posterior: &Posterior, draws: &Draws) -> Option<Warning> {
    let [case] = posterior.cases else { return None };
    let density = PosteriorDensity { likelihood: posterior.likelihood, case };
    let (mut thetas, mut ln_priors) = (Vec::new(), Vec::new());
    posterior.visit(draws, draws.len().div_ceil(DRAWS), |theta| {
        let point = case.space.point(theta);
        // Between two ends the flat prior is the uniform, so that Jacobian is no part of the prior's pull.
        let bounded = case.space.axes.iter().zip(&point).filter(|(axis, _)| {
            axis.range != question.model.parameters[axis.index].range || (axis.range.high - axis.range.low).is_finite()
        });
        let ln_jacobian: f64 = bounded.map(|(axis, z)| axis.range.place(*z).ln_jacobian).sum();
        ln_priors.push(density.ln_prior(&point, &mut theta.to_vec(), &mut []) - ln_jacobian);
        thetas.push(theta.to_vec());
    });
    let shift = |quantity: &Estimand| {
        let values: Vec<f64> = thetas.iter().map(|theta| coordinate(question, observed, quantity, theta)).collect();
        let (centre, level) = (mean(&values), mean(&ln_priors));
        let products: Vec<f64> =
            values.iter().zip(&ln_priors).map(|(value, ln_prior)| (value - centre) * (ln_prior - level)).collect();
        mean(&products) / variance(&values).sqrt()
    };
    let shifts = question.quantities.iter().take(MOST_QUANTITIES).map(|quantity| (shift(quantity), quantity));
    let moved: Vec<String> = shifts
        .filter(|(shift, _)| shift.abs() > MATERIAL && thetas.len() >= 200)
        .take(4)
        .map(|(shift, quantity)| {
            format!(
                "{} {} by {}",
                quoted(&quantity.label),
                if shift > 0.0 { "up" } else { "down" },
                significant(shift.abs(), 2)
            )
        })
        .collect();
    let message = format!(
        "the priors move {} posterior standard deviations; try others to see how much that matters",
        listed(&moved)
    );
    (!moved.is_empty()).then(|| Warning::new(Concern::PriorDominates, message))
}
