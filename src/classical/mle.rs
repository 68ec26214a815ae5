//! Maximum likelihood with no starting values, and why there is no estimate where there is none.

use crate::conjugate::Shortcut;
use crate::density::Likelihood;
use crate::density::optimum::{Optimum, Status};
use crate::error::{Absence, Missing};
use crate::family::Edge;
use crate::text::listed;

/// A support that ends within this share past a failure has run into the spike.
const SPIKE_GAP: f64 = 1e-6;

/// Whether the support ends just after a failure, where a family's likelihood can grow without bound.
pub fn is_on_spike(likelihood: &Likelihood, theta: &[f64]) -> bool {
    let (model, points) = (likelihood.model, &likelihood.sample.points);
    let ends_after = |row: usize| {
        !model
            .life_under(theta, points.conditions[row])
            .cumulative_hazard(points.times[row] * (1.0 + SPIKE_GAP))
            .is_finite()
    };
    model.support.has_spike
        && theta.iter().all(|value| !value.is_nan())
        && (0..points.len()).filter(|row| points.failures[*row] > 0.0).any(ends_after)
}

/// `near` is the estimate from like data.
#[inline]
pub fn fill(mle: &mut Optimum, likelihood: &Likelihood, shortcut: Option<&Shortcut>, near: Option<&Optimum>) {
    mle.reset(likelihood);
    let has_failures = likelihood.sample.events() > 0.0;
    if !has_failures {
        mle.status = Status::NoFailures;
        mle.limit.clone_from(&mle.theta);
    }
    match shortcut {
        Some(shortcut) => shortcut.maximise(near, mle),
        None if has_failures => mle.search(likelihood, likelihood, near),
        None => {}
    }
}

const BAYESIAN: &str = "use the Bayes estimates, which a proper prior always gives";

fn why_limit(mle: &Optimum, likelihood: &Likelihood) -> Missing {
    let model = likelihood.model;
    let running = model.names().zip(mle.limit.iter().zip(&mle.theta)).filter(|(_, (limit, far))| limit != far);
    let moves: Vec<String> = running
        .map(|(name, (limit, far))| format!("`{name}` {}", if limit > far { "grows" } else { "shrinks" }))
        .collect();
    let is_clear = likelihood.closed_form.is_some() || likelihood.sample.events() > 2.0;
    let (how, help) = match model.family.about().limit.filter(|_| is_clear && mle.limit.contains(&f64::INFINITY)) {
        Some(limit) => (
            format!("it keeps rising as {}", listed(&moves)),
            format!("try the {limit} family, which is a limit of this one"),
        ),
        None if moves.is_empty() => ("the data cannot determine every parameter".into(), "fix a parameter".into()),
        None => (format!("it does not fall as {}", listed(&moves)), "fix a parameter".into()),
    };
    Missing::new(Absence::NoMaximum, format!("the likelihood has no maximum: {how}"), format!("{help}, or {BAYESIAN}"))
}

/// Why there is no estimate, if there is none.
pub fn why_missing(mle: &Optimum, likelihood: &Likelihood) -> Option<Missing> {
    Some(match mle.status {
        Status::Maximum => return None,
        Status::NoFailures => Missing::new(
            Absence::NoMaximum,
            "no unit failed, so the likelihood has no maximum",
            "use the Bayes estimates, or fix the shape to get a lower bound on life from the `exact` interval",
        ),
        _ if is_on_spike(likelihood, &mle.theta) => {
            let help = if likelihood.model.support.edge.is_some_and(|edge| matches!(edge, Edge::Upper(_))) {
                "fix that end"
            } else {
                "try another family"
            };
            Missing::new(
                Absence::NoMaximum,
                "the likelihood has no interior maximum: it grows without bound as the end of the support nears the last time",
                format!("{help}, or {BAYESIAN}"),
            )
        }
        Status::NotConverged => Missing::new(
            Absence::NotConverged,
            "the search for the maximum of the likelihood did not converge",
            BAYESIAN,
        ),
        Status::Limit => why_limit(mle, likelihood),
    })
}
