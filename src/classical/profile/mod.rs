//! Profile-likelihood intervals, for any quantity: the hull of its values wherever the likelihood is within the cut-off.
//!
//! Each piece of that region holds a local maximum or a limit, so a walk goes out both ways from each of those.

mod scale;
mod walk;

use walk::{End, Profile};

use crate::density::Likelihood;
use crate::density::optimum::Optimum;
use crate::density::reduction::CONDENSED_FROM;
use crate::error::{Absence, Answer, Missing};
use crate::model::Estimand;
use crate::numeric::roots::rising_root_within;
use crate::numeric::special::normal_quantile;
use crate::numeric::transform::Range;
use crate::summary::finding::Finding;

pub fn interval(likelihood: &Likelihood, mle: &Optimum, quantity: &Estimand, level: f64) -> Answer<Finding> {
    mle.prepare(likelihood, if likelihood.sample.rows() >= CONDENSED_FROM { EVALUATIONS } else { 0 });
    let estimate = mle.value_or_limit(likelihood.model, quantity);
    // At an end of the support, twice the fall in ln L is chi-squared on 2 degrees of freedom.
    let rests_on_data = quantity.parameter().is_some_and(|index| mle.rests_on_data(likelihood.model, index));
    let cut_off = if rests_on_data { -(-level).ln_1p() } else { 0.5 * normal_quantile(0.5 + 0.5 * level).powi(2) };
    let profile = Profile::new(likelihood, mle, quantity, cut_off);
    let Some(start) = profile.station_near(&mle.theta) else {
        let reason = "the estimate is at an end of its range, where the profile cannot start";
        return Err(Missing::new(Absence::OnBoundary, reason, "use a Bayesian or the `bootstrap` interval"));
    };
    let mut pieces = vec![[profile.end(&start, -1.0)?, profile.end(&start, 1.0)?]];
    let mut is_whole = true;
    for rival in mle.rivals.iter().filter(|rival| mle.value - rival.value < cut_off) {
        let ends = profile
            .station_near(&rival.theta)
            .and_then(|start| Some([profile.end(&start, -1.0).ok()?, profile.end(&start, 1.0).ok()?]));
        is_whole &= ends.is_some();
        pieces.push(ends.unwrap_or([End::at(quantity.value(likelihood.model, &rival.theta).value); 2]));
    }
    pieces.sort_by(|a, b| a[0].value.total_cmp(&b[0].value));
    let ([lower, mut upper], mut has_gap) = (pieces[0], false);
    for [from, to] in &pieces[1..] {
        has_gap |= from.value > upper.value + 1e-4 * upper.value.abs();
        upper = if to.value > upper.value { *to } else { upper };
    }
    let notes = [
        (
            rests_on_data,
            "the estimate is on the boundary, so the cut-off is that of chi-squared on 2 degrees of freedom",
        ),
        (has_gap && is_whole, "the values within the cut-off form separate pieces, and this is their hull"),
        (!is_whole, "the profile could not be followed around another maximum, so the interval may be wider"),
        (
            lower.is_presumed || upper.is_presumed,
            "the profile is still within the cut-off where the arithmetic gives out, so that end is the end of the range",
        ),
    ];
    let hull = Finding::between(lower.value.min(estimate), upper.value.max(estimate));
    Ok(notes.into_iter().fold(hull, |hull, (holds, note)| hull.noting(holds.then_some(note))))
}

/// The same interval for a probability whose likelihood is p^successes (1 - p)^failures.
pub fn binomial_interval(successes: f64, failures: f64, level: f64) -> Finding {
    let term = |count: f64, ln_chance: f64| {
        if count > 0.0 { count * (ln_chance - (count / (successes + failures)).ln()) } else { 0.0 }
    };
    let fall =
        |logit: f64| -term(successes, Range::UNIT.place(logit).ln) - term(failures, Range::UNIT.place(-logit).ln);
    let (peak, cut) =
        ((successes / failures).ln().clamp(-100.0, 100.0), 0.5 * normal_quantile(0.5 + 0.5 * level).powi(2));
    let end = |sign: f64| {
        rising_root_within(|distance| fall(peak + sign * distance) - cut, 0.0, 0.5, 300.0, 1e-12)
            .map_or(f64::NAN, |distance| Range::UNIT.value(peak + sign * distance))
    };
    Finding::between(end(-1.0), end(1.0))
}

/// About what the intervals of one fit cost, in evaluations without a gradient.
const EVALUATIONS: usize = 1_500;
