//! Where a criterion is highest, or the limit that is approached where it has no maximum.

use super::likelihood::Likelihood;
use super::search::{Criterion, climb_from_best, on_space};
use crate::family::Edge;
use crate::model::quantity::Expression;
use crate::model::{Estimand, Model, Space};
use crate::numeric::optimise::{Maximum, Objective, Termination, is_on_plateau, maximise};
use crate::sampler::target::Ellipsoid;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Status {
    Maximum,
    /// The criterion rises without end.
    Limit,
    NoFailures,
    #[default]
    NotConverged,
}

/// Can be filled again without allocating, as every resample does.
#[derive(Debug, Clone, Default)]
pub struct Optimum {
    pub status: Status,
    /// The estimate, or a point far along towards the limit.
    pub theta: Vec<f64>,
    /// The parameters in that limit: an end of its range for each that runs off.
    pub limit: Vec<f64>,
    pub value: f64,
    /// A parameter whose estimate is the end of its range.
    pub on_boundary: Option<usize>,
    /// Where a closed form's own search on like data should start.
    pub warm_start: f64,
}

impl Optimum {
    /// Sets the known parameters, and leaves the rest open.
    #[inline]
    pub fn reset(&mut self, likelihood: &Likelihood) {
        self.theta.clear();
        self.theta.extend(likelihood.fixed.iter().map(|value| value.unwrap_or(f64::NAN)));
        self.on_boundary = match likelihood.model.support.edge {
            Some(Edge::Lower(index)) if likelihood.fixed[index].is_none() => Some(index),
            _ => None,
        };
    }

    fn search_in(
        criterion: &dyn Criterion,
        likelihood: &Likelihood,
        space: &Space,
        near: Option<&Self>,
    ) -> Option<(Maximum, Vec<f64>)> {
        let objective = on_space(space, |theta, gradient| criterion.ln(theta, gradient));
        let warm = near.map(|near| space.point(&near.theta)).map(|start| (maximise(&objective, &start), start));
        if warm.as_ref().is_some_and(|(found, _)| found.termination != Termination::NotConverged) {
            return warm;
        }
        let starts = space.starts(likelihood.model, likelihood.sample);
        let rough = on_space(space, |theta, gradient| criterion.ln_roughly(theta, gradient));
        let rough = criterion.has_rough_form().then_some(&rough as &Objective);
        let found = climb_from_best(&objective, rough, starts.clone(), likelihood.sample.rows());
        // Where the likelihood is unbounded, the estimate is the best local maximum however high the others went.
        let least = if likelihood.model.support.has_spike { f64::NEG_INFINITY } else { found.first()?.value - 1e-7 };
        let best = found
            .iter()
            .find(|found| found.termination == Termination::Converged && found.value >= least)
            .or(found.first())?;
        let level = best.termination == Termination::Converged && is_on_plateau(&objective, best);
        let termination = if level { Termination::NoMaximum } else { best.termination };
        Some((Maximum { termination, ..best.clone() }, starts.into_iter().next()?))
    }

    /// Maximises any criterion over the unknowns of a likelihood. `near` is the optimum on like data.
    pub fn search(&mut self, criterion: &dyn Criterion, likelihood: &Likelihood, near: Option<&Self>) {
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
        let found = spaces.iter().filter_map(|(space, boundary)| {
            Some((Self::search_in(criterion, likelihood, space, near)?, space, *boundary))
        });
        let best = found.reduce(|pinned, free| if free.0.0.value > pinned.0.0.value + 1e-7 { free } else { pinned });
        let Some(((maximum, start), space, on_boundary)) = best else { return self.status = Status::NotConverged };
        (self.theta, self.value, self.on_boundary) = (space.theta(&maximum.point), maximum.value, on_boundary);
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
        let is_first_maximum = near.is_none() && self.status == Status::Maximum && !maximum.point.is_empty();
        if let Some(ellipsoid) = Ellipsoid::at_mode(&maximum.point, &maximum.curvature).filter(|_| is_first_maximum) {
            likelihood.condense_around(space, &ellipsoid);
        }
    }

    /// The estimate of a quantity, or its limit. NaN if the search failed or the limit leaves it open.
    #[inline]
    pub fn value_or_limit(&self, model: &Model, quantity: &Estimand) -> f64 {
        match (self.status, quantity.parameter()) {
            (Status::NotConverged, _) => f64::NAN,
            (Status::Maximum, Some(index)) => self.theta[index],
            (_, Some(index)) => self.limit.get(index).copied().unwrap_or(self.theta[index]),
            (Status::NoFailures, None) => quantity.expression().map_or(f64::NAN, Expression::without_failures),
            _ => quantity.value(model, &self.theta).value,
        }
    }
}
