//! The maximum of the profile, or its limit, as the parameters' values.

use life::family::Edge;

use super::profile::{
    ProfileMaximum, point_at, {self},
};
use super::sums::RateSums;
use crate::density::optimum::{Optimum, Status};

/// A parameter that changes by more than this factor between two far points is running off.
const RUNNING_OFF: f64 = 1.3;

/// With no failures the rate goes to 0, whatever the other parameter is.
fn fill_without_failures(rates: &RateSums, near: &Optimum, optimum: &mut Optimum) {
    rates.write(&rates.psi_of(&near.theta), -300.0, &mut optimum.theta);
    let rate = rates.form.rate_index();
    optimum.limit[rate] = if optimum.theta[rate] < near.theta[rate] { 0.0 } else { f64::INFINITY };
}

fn fill_limit(rates: &RateSums, (from, far): (f64, f64), optimum: &mut Optimum) {
    optimum.limit.clone_from(&optimum.theta);
    let far = far + 5.0_f64.copysign(far - from);
    for (s, theta) in [(0.5 * (from + far), &mut optimum.limit), (far, &mut optimum.theta)] {
        let point = point_at(rates, rates.psi_at(s));
        rates.write(&point.psi, point.ln_eta, theta);
    }
    for (limit, far) in optimum.limit.iter_mut().zip(&optimum.theta) {
        *limit = match far / *limit {
            ratio if ratio > RUNNING_OFF => f64::INFINITY,
            ratio if ratio < RUNNING_OFF.recip() => 0.0,
            _ => *far,
        };
    }
}

#[inline]
pub fn fill(rates: &RateSums, near: Option<&Optimum>, optimum: &mut Optimum) {
    if rates.sample.failures == 0.0 {
        if let Some(near) = near.filter(|_| rates.known_rate.is_none()) {
            fill_without_failures(rates, near, optimum);
        }
        return;
    }
    optimum.status = match near.map_or_else(|| rates.maximum(), |near| profile::search_from(rates, near.warm_start)) {
        ProfileMaximum::Found(peak) => {
            rates.write(&peak.psi, peak.ln_eta, &mut optimum.theta);
            (optimum.value, optimum.warm_start) = (peak.ln_likelihood, peak.s);
            optimum.limit.clear();
            optimum
                .on_boundary
                .extend(rates.nuisance.filter(|index| rates.model.edge(*index) == Some(Edge::Lower(*index))));
            match peak.ln_likelihood {
                f64::INFINITY => Status::Limit,
                value if value.is_finite() && optimum.theta.iter().all(|value| value.is_normal()) => Status::Maximum,
                _ => Status::NotConverged,
            }
        }
        ProfileMaximum::Limit(from, far) => {
            fill_limit(rates, (from, far), optimum);
            Status::Limit
        }
        ProfileMaximum::NotFound => Status::NotConverged,
    };
}
