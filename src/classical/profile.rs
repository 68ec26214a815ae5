//! Profile-likelihood intervals, for any quantity.
//!
//! The maximum of ln L - K (y - target)^2 / 2, with y the quantity's coordinate, lies exactly on the profile of y for
//! every K and target. So the target is moved until ln L there has fallen by the chi-squared cut-off.

use std::cell::RefCell;

use super::information::InverseInformation;
use super::mle::is_on_spike;
use crate::density::Likelihood;
use crate::density::optimum::Optimum;
use crate::density::search::{Criterion, on_space};
use crate::error::{Absence, Answer, Missing};
use crate::family::Edge;
use crate::model::Estimand;
use crate::numeric::optimise::{Termination, maximise, numerical_gradient};
use crate::numeric::roots::rising_root_within;
use crate::numeric::special::normal_quantile;
use crate::numeric::transform::Range;
use crate::summary::finding::Finding;

/// K, in units of the information about y.
const STIFFNESS: f64 = 30.0;
/// An end that is further than this from the estimate, on the log scale, is taken to be unbounded.
const REACH: f64 = 60.0;

pub fn interval(
    likelihood: &Likelihood,
    mle: &Optimum,
    covariance: &InverseInformation,
    quantity: &Estimand,
    level: f64,
) -> Answer<Finding> {
    let (model, space) = (likelihood.model, likelihood.space());
    let parameter = quantity.parameter();
    let ln_likelihood = on_space(&space, |theta, gradient| likelihood.ln(theta, gradient));
    let at_boundary = parameter.is_some() && parameter == mle.on_boundary;
    let range =
        parameter.filter(|_| !at_boundary).map_or(quantity.range(), |index| model.range(index, likelihood.sample));
    let estimate = quantity.value(model, &mle.theta);
    let centre = estimate.coordinate(range);
    let y = |z: &[f64]| quantity.value(model, &space.theta(z)).coordinate(range);
    if !centre.is_finite() {
        return Err(Missing::new(
            Absence::OnBoundary,
            "the estimate is at an end of its range, where the profile cannot start",
            "use a Bayesian or the `bootstrap` interval",
        ));
    }
    // A parameter on its boundary starts a little inside, where the likelihood still has a slope.
    let boundary = space
        .axes
        .iter()
        .position(|axis| Some(axis.index) == mle.on_boundary)
        .map(|axis| (axis, likelihood.sample.events().ln() + 2.0));
    let mut start = space.point(&mle.theta);
    boundary.into_iter().for_each(|(axis, inside)| start[axis] = inside);
    let moved = |axis: usize| {
        let mut point = covariance.point.clone();
        point[axis] += 1e-3 * covariance.matrix[(axis, axis)].sqrt().min(1.0);
        (quantity.value(model, &covariance.space.theta(&point)).coordinate(range) - centre)
            / (point[axis] - covariance.point[axis])
    };
    let slopes: Vec<f64> = (0..covariance.point.len()).map(moved).collect();
    let spread =
        crate::numeric::linear::bilinear(&slopes, &covariance.matrix, &slopes).sqrt().hypot(y(&start) - centre);
    if spread < 1e-14 * centre.abs() || spread == 0.0 {
        return Ok(Finding::between(estimate.value, estimate.value));
    }
    let spread = if range == Range::REAL { spread } else { spread.min(1.0) };
    // On a boundary, twice the fall in ln L is chi-squared on 2 degrees of freedom.
    let fall = if at_boundary { -(-level).ln_1p() } else { 0.5 * normal_quantile(0.5 + 0.5 * level).powi(2) };
    // The end of the support is itself bounded by the last time, whatever the likelihood does there.
    let is_upper_end = parameter.is_some_and(|index| model.support.edge == Some(Edge::Upper(index)));

    let end = |sign: f64| {
        // The furthest solution that is inside the interval, with its distance, and the latest.
        let solutions = RefCell::new(((0.0, start.clone()), start.clone(), true));
        let excess = |distance: f64| {
            let target = centre + sign * distance;
            let penalised = |z: &[f64], gradient: &mut [f64]| {
                let pull = STIFFNESS * (y(z) - target) / (spread * spread);
                let value = ln_likelihood(z, gradient) - 0.5 * pull * (y(z) - target);
                let mut slopes = vec![0.0; gradient.len()];
                numerical_gradient(y, z, 1e-5, &mut slopes);
                gradient.iter_mut().zip(slopes).for_each(|(total, slope)| *total -= pull * slope);
                value.max(f64::NEG_INFINITY)
            };
            let mut from = solutions.borrow().0.1.clone();
            boundary.into_iter().for_each(|(axis, inside)| from[axis] = from[axis].min(inside));
            let found = maximise(&penalised, &from);
            let excess =
                (2.0 * (mle.value - ln_likelihood(&found.point, &mut [])).max(0.0)).sqrt() - (2.0 * fall).sqrt();
            let mut solutions = solutions.borrow_mut();
            if excess < 0.0 && distance > solutions.0.0 {
                solutions.0 = (distance, found.point.clone());
            }
            (solutions.1, solutions.2) = (found.point, found.termination != Termination::NotConverged);
            excess
        };
        let guess = spread * (2.0 * fall).sqrt() * (1.0 + 1.0 / STIFFNESS);
        let reach = if range == Range::REAL { 1e4 * spread } else { REACH };
        let found = rising_root_within(
            |distance| if distance > 0.0 { excess(distance) } else { -(2.0 * fall).sqrt() },
            guess,
            0.1 * guess,
            reach,
            1e-9 * spread,
        );
        let settled =
            found.is_some_and(|distance| distance.is_finite() && excess(distance).abs() < 1e-4 && solutions.borrow().2);
        let last = space.theta(&if settled { solutions.borrow().1.clone() } else { solutions.borrow().0.1.clone() });
        if !is_upper_end && is_on_spike(likelihood, &last) {
            return Err(Missing::new(
                Absence::NoMaximum,
                "the profile has no end: it runs into the spike where the end of the support meets the last time",
                "use a Bayesian interval",
            ));
        }
        let reached = y(&solutions.borrow().0.1);
        let (travelled, far) = ((reached - centre).abs(), 0.3 * reach.min(REACH));
        // A search that stalls because a parameter underflows has not found an end.
        if travelled < far && last.iter().any(|value| *value != 0.0 && value.abs().ln().abs() > 690.0) {
            return Err(Missing::new(
                Absence::NotComputed,
                "a parameter leaves the range of floating-point numbers before the profile reaches its end",
                "use a unit in which the times are near 1",
            ));
        }
        if found.is_some_and(f64::is_infinite) {
            // The quantity may reach an end of its own before the likelihood has fallen far enough.
            return Ok(range.value(if travelled > far { sign * f64::INFINITY } else { reached }));
        }
        settled.then(|| range.value(y(&solutions.borrow().1))).ok_or_else(|| {
            Missing::new(
                Absence::NotConverged,
                "the search along the profile did not converge",
                "use a Bayesian or the `bootstrap` interval",
            )
        })
    };
    let (lower, upper) = (end(-1.0)?, if at_boundary { estimate.value } else { end(1.0)? });
    Ok(Finding::between(lower, upper).noting(
        at_boundary.then_some(
            "the estimate is on the boundary, so the cut-off is that of chi-squared on 2 degrees of freedom",
        ),
    ))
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
