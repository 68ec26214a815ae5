//! Maximum likelihood with no starting values, and the limit that is approached where there is no maximum.

use crate::error::{Absence, Answer, Missing};
use crate::family::Edge;
use crate::model::joint::climb_from_best;
use crate::model::rate_profile::{self, Summit, top_at};
use crate::model::rate_sums::RateSums;
use crate::model::{Kind, Likelihood, Quantity, Space};
use crate::numeric::optimise::{Maximum, Termination, is_on_plateau, maximise};
use crate::sampler::target::Ellipsoid;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Status {
    Maximum,
    /// The likelihood rises without end.
    Limit,
    NoFailures,
    #[default]
    NotConverged,
}

/// Can be filled again without allocating, as every resample does.
#[derive(Debug, Clone, Default)]
pub struct Mle {
    pub status: Status,
    /// The estimate, or a point far along towards the limit.
    pub theta: Vec<f64>,
    /// The parameters in that limit: an end of its range for each that runs off.
    limit: Vec<f64>,
    pub ln_likelihood: f64,
    /// A parameter whose estimate is the end of its range.
    pub on_boundary: Option<usize>,
    /// Where a search on like data should start, in a family of the rate form.
    start: f64,
}

/// Whether the support ends just after a failure, where a family's likelihood can grow without bound.
pub fn is_on_spike(likelihood: &Likelihood, theta: &[f64]) -> bool {
    let (model, points) = (likelihood.model, &likelihood.sample.points);
    let ends_after = |row: usize| {
        let life = model.life(theta, model.terms_of(points.conditions[row]));
        !life.cumulative_hazard(points.times[row] * (1.0 + 1e-6)).is_finite()
    };
    model.family.about().unbounded_likelihood
        && theta.iter().all(|value| value.is_finite())
        && (0..points.len()).filter(|row| points.failures[*row] > 0.0).any(ends_after)
}

impl Mle {
    pub fn new(likelihood: &Likelihood) -> Self {
        let mut mle = Self::default();
        mle.fill(likelihood, None);
        mle
    }

    /// `near` is the estimate from like data.
    #[inline]
    pub fn fill(&mut self, likelihood: &Likelihood, near: Option<&Self>) {
        self.theta.clear();
        self.theta.extend(likelihood.fixed.iter().map(|value| value.unwrap_or(f64::NAN)));
        self.on_boundary = match likelihood.model.edge() {
            Some(Edge::Lower(index)) if likelihood.fixed[index].is_none() => Some(index),
            _ => None,
        };
        match &likelihood.rates {
            _ if likelihood.sample.events() == 0.0 => self.fill_without_failures(likelihood, near),
            Some(rates) => self.fill_from_profile(rates, near),
            None => self.fill_by_search(likelihood, near),
        }
    }

    /// With no failures, life grows without end. Only the rate of a family that has one is known to go to 0.
    fn fill_without_failures(&mut self, likelihood: &Likelihood, near: Option<&Self>) {
        self.status = Status::NoFailures;
        self.limit.clone_from(&self.theta);
        if let Some((rates, near)) = likelihood.rates.as_ref().zip(near).filter(|(rates, _)| rates.known_rate.is_none())
        {
            rates.write(&rates.psi_of(&near.theta), -300.0, &mut self.theta);
            let rate = rates.form.rate_index();
            self.limit[rate] = if self.theta[rate] < near.theta[rate] { 0.0 } else { f64::INFINITY };
        }
    }

    #[inline]
    fn fill_from_profile(&mut self, rates: &RateSums, near: Option<&Self>) {
        self.status = match near.map_or_else(|| rates.summit(), |near| rate_profile::search_from(rates, near.start)) {
            Summit::Peak(top) => {
                rates.write(&top.psi, top.ln_eta, &mut self.theta);
                (self.ln_likelihood, self.start) = (top.ln_likelihood, top.s);
                self.limit.clear();
                match top.ln_likelihood {
                    f64::INFINITY => Status::Limit,
                    value if value.is_finite() && self.theta.iter().all(|value| value.is_normal()) => Status::Maximum,
                    _ => Status::NotConverged,
                }
            }
            Summit::Limit(from, far) => {
                self.limit.clone_from(&self.theta);
                let far = far + 5.0_f64.copysign(far - from);
                for (s, theta) in [(0.5 * (from + far), &mut self.limit), (far, &mut self.theta)] {
                    let top = top_at(rates, rates.psi_at(s));
                    rates.write(&top.psi, top.ln_eta, theta);
                }
                for (limit, far) in self.limit.iter_mut().zip(&self.theta) {
                    *limit = if *far > 1.3 * *limit {
                        f64::INFINITY
                    } else if *far < *limit / 1.3 {
                        0.0
                    } else {
                        *far
                    };
                }
                Status::Limit
            }
            Summit::NotFound => Status::NotConverged,
        };
    }

    fn search(likelihood: &Likelihood, space: &Space, near: Option<&Self>) -> Option<(Maximum, Vec<f64>)> {
        let objective = |z: &[f64], gradient: &mut [f64]| likelihood.ln_on(space, z, gradient);
        let warm = near.map(|near| space.point(&near.theta)).map(|start| (maximise(&objective, &start), start));
        if warm.as_ref().is_some_and(|(found, _)| found.termination != Termination::NotConverged) {
            return warm;
        }
        let starts = space.starts(likelihood.model, likelihood.sample);
        let found = climb_from_best(likelihood, &|of, z, gradient| of.ln_on(space, z, gradient), starts.clone());
        // Where the likelihood is unbounded, the estimate is the best local maximum however high the others went.
        let floor = if likelihood.model.family.about().unbounded_likelihood {
            f64::NEG_INFINITY
        } else {
            found.first()?.value - 1e-7
        };
        let best = found
            .iter()
            .find(|found| found.termination == Termination::Converged && found.value >= floor)
            .or(found.first())?;
        let level = best.termination == Termination::Converged && is_on_plateau(&objective, best);
        Some((
            Maximum { termination: if level { Termination::NoMaximum } else { best.termination }, ..best.clone() },
            starts.into_iter().next()?,
        ))
    }

    fn fill_by_search(&mut self, likelihood: &Likelihood, near: Option<&Self>) {
        let (model, sample) = (likelihood.model, likelihood.sample);
        let mut spaces = Vec::new();
        // Among exact failures the likelihood rises all the way to the first. Intervals may hold it back.
        if let Some(index) = self.on_boundary.filter(|_| sample.spans.iter().all(|span| span.upper > sample.first)) {
            let mut fixed = likelihood.fixed.to_vec();
            fixed[index] = Some(sample.first);
            spaces.push((Space::new(model, &fixed, |index| model.range(index, sample)), self.on_boundary));
        }
        if spaces.is_empty() || !sample.spans.is_empty() {
            spaces.push((likelihood.space(), None));
        }
        let found = spaces
            .iter()
            .filter_map(|(space, boundary)| Some((Self::search(likelihood, space, near)?, space, *boundary)));
        let best = found.reduce(|pinned, free| if free.0.0.value > pinned.0.0.value + 1e-7 { free } else { pinned });
        let Some(((maximum, start), space, on_boundary)) = best else { return self.status = Status::NotConverged };
        (self.theta, self.ln_likelihood, self.on_boundary) = (space.theta(&maximum.point), maximum.value, on_boundary);
        self.limit.clone_from(&self.theta);
        let moves: Vec<f64> = maximum.point.iter().zip(&start).map(|(end, start)| end - start).collect();
        let furthest = moves.iter().fold(0.0, |furthest: f64, moved| furthest.max(moved.abs()));
        for (axis, moved) in space.axes.iter().zip(moves).filter(|(_, moved)| moved.abs() > 0.4 * furthest) {
            self.limit[axis.index] = if moved > 0.0 { axis.range.high } else { axis.range.low };
        }
        self.status = match maximum.termination {
            Termination::Converged => Status::Maximum,
            Termination::NoMaximum => Status::Limit,
            Termination::NotConverged => Status::NotConverged,
        };
        if let Some(ellipsoid) = Ellipsoid::at_mode(&maximum.point, &maximum.curvature)
            .filter(|_| near.is_none() && self.status == Status::Maximum && !maximum.point.is_empty())
        {
            likelihood.condense_around(space, &ellipsoid);
        }
    }

    /// The estimate of a quantity, or its limit. NaN if the search failed or the limit leaves it open.
    #[inline]
    pub fn value_or_limit(&self, likelihood: &Likelihood, quantity: &Quantity) -> f64 {
        match (self.status, quantity.kind) {
            (Status::NotConverged, _) => f64::NAN,
            (Status::Maximum, Kind::Parameter(index)) => self.theta[index],
            (_, Kind::Parameter(index)) => self.limit.get(index).copied().unwrap_or(self.theta[index]),
            (Status::NoFailures, Kind::Reliability(_)) => 1.0,
            (Status::NoFailures, Kind::Hazard(_)) => 0.0,
            (Status::NoFailures, _) => f64::INFINITY,
            _ => quantity.value(likelihood.model, &self.theta).value,
        }
    }

    /// The estimate, or why there is none.
    pub fn found(&self, likelihood: &Likelihood) -> Answer<&Self> {
        let (model, about) = (likelihood.model, likelihood.model.family.about());
        let bayesian = "use the Bayes estimates, which a proper prior always gives";
        let no_interior = |help: &str| {
            Missing::new(
                Absence::NoMaximum,
                "the likelihood has no interior maximum: it grows without bound as the end of the support nears the last time",
                format!("{help}, or {bayesian}"),
            )
        };
        match self.status {
            Status::Maximum => Ok(self),
            Status::NotConverged if is_on_spike(likelihood, &self.theta) => Err(no_interior("try another family")),
            Status::NoFailures => Err(Missing::new(
                Absence::NoMaximum,
                "no unit failed, so the likelihood has no maximum",
                "use the Bayes estimates, or fix the shape to get a lower bound on life from the `exact` interval",
            )),
            Status::NotConverged => Err(Missing::new(
                Absence::NotConverged,
                "the search for the maximum of the likelihood did not converge",
                bayesian,
            )),
            Status::Limit => {
                let running =
                    model.names().zip(self.limit.iter().zip(&self.theta)).filter(|(_, (limit, far))| limit != far);
                let moves: Vec<String> = running
                    .map(|(name, (limit, far))| format!("`{name}` {}", if limit > far { "grows" } else { "shrinks" }))
                    .collect();
                let grows = self.limit.contains(&f64::INFINITY);
                let to_edge = matches!(model.edge(), Some(Edge::Upper(index)) if self.theta[index] < 1.001 * likelihood.sample.last);
                Err(match about.limit.filter(|_| grows) {
                    _ if to_edge => no_interior("fix that end"),
                    Some(limit) if likelihood.rates.is_some() || likelihood.sample.events() > 2.0 => Missing::new(
                        Absence::NoMaximum,
                        format!("the likelihood has no maximum: it keeps rising as {}", crate::text::listed(&moves)),
                        format!("try the {limit} family, which is a limit of this one, or {bayesian}"),
                    ),
                    _ if moves.is_empty() => Missing::new(
                        Absence::NoMaximum,
                        "the likelihood has no maximum: the data cannot determine every parameter",
                        format!("fix a parameter, or {bayesian}"),
                    ),
                    _ => Missing::new(
                        Absence::NoMaximum,
                        format!("the likelihood has no maximum: it does not fall as {}", crate::text::listed(&moves)),
                        format!("fix a parameter, or {bayesian}"),
                    ),
                })
            }
        }
    }
}
