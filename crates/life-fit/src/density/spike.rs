//! Spikes: where a density closes in on one failure, and so makes the likelihood as large as one likes.

use life::family::Edge;

use super::Likelihood;

/// A support that ends within this share of a failure has run into the spike.
const SPIKE_GAP: f64 = 1e-6;
/// So has a density of log life that is this many times what the spread of the failures allows.
const SPIKE_HEIGHT: f64 = 1e4;

/// Whether the support ends just beside a failure.
pub fn is_at_edge(likelihood: &Likelihood, theta: &[f64]) -> bool {
    let (model, points) = (likelihood.model, &likelihood.sample.points);
    let ends_beside = |row: usize| {
        let (life, time) = (model.life_under(theta, points.conditions[row]), points.times[row]);
        let starts_here =
            || life.cumulative_hazard(time * (1.0 - SPIKE_GAP)) == 0.0 && life.logs(time).hazard + time.ln() > 0.0;
        let has_lower_end =
            model.support.edges.iter().any(|edge| matches!(edge, Edge::Lower(_))) || model.family.about().is_typed;
        !life.cumulative_hazard(time * (1.0 + SPIKE_GAP)).is_finite()
            || (has_lower_end && likelihood.model.support.constraint.is_none() && starts_here())
    };
    model.support.has_spike
        && theta.iter().all(|value| !value.is_nan())
        && (0..points.len()).filter(|row| points.failures[*row] > 0.0).any(ends_beside)
}

/// Whether a mixture's component fits no more than a chance cluster of failures.
pub fn is_spurious(likelihood: &Likelihood, theta: &[f64]) -> bool {
    let (model, sample) = (likelihood.model, likelihood.sample);
    let units = || sample.points.units.iter().sum::<f64>() + sample.spans.iter().map(|span| span.count).sum::<f64>();
    sample.failures > 0.0 && model.may_have_spurious_part() && model.has_spurious_part(theta, units())
}

pub fn is_on_spike(likelihood: &Likelihood, theta: &[f64]) -> bool {
    let (model, points) = (likelihood.model, &likelihood.sample.points);
    let failures = || (0..points.len()).filter(|row| points.failures[*row] > 0.0);
    let (least, most) = failures().fold((f64::MAX, f64::MIN), |(least, most), row| {
        (points.ln_times[row].min(least), points.ln_times[row].max(most))
    });
    let towers = |row: usize| {
        let logs = model.life_under(theta, points.conditions[row]).logs(points.times[row]);
        logs.hazard + logs.survival + points.ln_times[row] > (SPIKE_HEIGHT / (most - least)).ln()
    };
    is_at_edge(likelihood, theta)
        || is_spurious(likelihood, theta)
        || (!model.support.single_peak && failures().any(towers))
}
