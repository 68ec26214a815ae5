//! Profile-likelihood intervals, for any quantity: the hull of its values wherever the likelihood is within the cut-off.
//!
//! Each piece of that region holds a local maximum or a limit, so a walk goes out both ways from each of those.

mod region;
mod scale;
mod walk;

use base::error::{Absence, Answer, Missing};
use life::model::Estimand;
use life::model::quantity::Expression;
use mcmc::summary::finding::Finding;
use numeric::roots::rising_root_within;
use numeric::special::normal_quantile;
use numeric::transform::Range;
use region::Region;
use walk::{End, Profile};

use crate::density::Likelihood;
use crate::density::optimum::Optimum;
use crate::density::reduction::CONDENSED_FROM;

pub fn interval(likelihood: &Likelihood, mle: &Optimum, quantity: &Estimand, level: f64) -> Answer<Finding> {
    mle.prepare(likelihood, if likelihood.sample.rows() >= CONDENSED_FROM { EVALUATIONS } else { 0 });
    // At an end of the support, twice the fall in ln L is chi-squared on 2 degrees of freedom.
    let rests_on_data = quantity.parameter().is_some_and(|index| mle.rests_on_data(likelihood.model, index));
    let cut_off = if rests_on_data { -(-level).ln_1p() } else { 0.5 * normal_quantile(0.5 + 0.5 * level).powi(2) };
    let profile = Profile::new(likelihood, mle, quantity, cut_off);
    let walked = by_walking(&profile, likelihood, mle, quantity, cut_off).map(|hull| {
        let note = "the estimate is on the boundary, so the cut-off is that of chi-squared on 2 degrees of freedom";
        hull.noting(rests_on_data.then_some(note))
    });
    let is_infinite = mle.value_or_limit(likelihood.model, quantity) == f64::INFINITY;
    if !is_infinite && !quantity.expression().is_some_and(Expression::may_jump) {
        return walked;
    }
    let rivals = mle.rivals.iter().filter(|rival| mle.value - rival.value < cut_off).map(|rival| &rival.theta);
    let regions: Vec<Region> =
        [&mle.theta].into_iter().chain(rivals).filter_map(|theta| Region::around(&profile, theta)).collect();
    let is_smooth = walked.is_ok() && !regions.iter().any(Region::meets_infinity);
    if is_smooth || regions.is_empty() { walked } else { by_searching(&regions) }
}

fn by_searching(regions: &[Region]) -> Answer<Finding> {
    let (mut lower, mut upper) = (f64::INFINITY, f64::NEG_INFINITY);
    for region in regions {
        (lower, upper) = (lower.min(region.end(-1.0)?), upper.max(region.end(1.0)?));
    }
    if lower == f64::INFINITY {
        let reason = "it is infinite at the estimate, and wherever else it was sought within the cut-off";
        return Err(Missing::new(Absence::InfiniteValue, reason, "use a higher level, or a Bayesian interval"));
    }
    Ok(Finding::between(lower, upper))
}

/// `cut_off` is the fall in ln L.
fn by_walking(
    profile: &Profile,
    likelihood: &Likelihood,
    mle: &Optimum,
    quantity: &Estimand,
    cut_off: f64,
) -> Answer<Finding> {
    let estimate = mle.value_or_limit(likelihood.model, quantity);
    let Some(start) = profile.point_near(&mle.theta) else {
        let reason = "the estimate is at an end of its range, where the profile cannot start";
        return Err(Missing::new(Absence::OnBoundary, reason, "use a Bayesian or the `bootstrap` interval"));
    };
    let mut pieces = vec![[profile.end(&start, -1.0)?, profile.end(&start, 1.0)?]];
    let mut is_whole = true;
    for rival in mle.rivals.iter().filter(|rival| mle.value - rival.value < cut_off) {
        let ends = profile
            .point_near(&rival.theta)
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
