//! Where a criterion is highest, or the limit that is approached where it has no maximum.

use std::sync::Arc;

use life::model::quantity::Expression;
use life::model::{Estimand, LifeModel, Space, Starts};
use mcmc::sampler::target::Ellipsoid;
use numeric::linear::{Matrix, cholesky, inverse};
use numeric::optimise::Objective;
use numeric::quasi_newton::{Climb, climb};

use super::ending::{Ending, EndingTests, Verdict};
use super::likelihood::Likelihood;
use super::search::{
    Breadth, Criterion, on_space, {self},
};

/// Ends within this of the best are examined, up to so many. It is the profile's cut-off at a level of 99.9%.
const RIVAL_MARGIN: f64 = 5.5;
const MOST_EXAMINED: usize = 8;
/// A resample's climb ends within the root of this of its maximum, in standard errors: far below the bootstrap's own error.
const RESAMPLED: f64 = 2e-5;
/// The fresh starts of a search on like data, where the first climb does not settle the matter.
const SECOND_LOOK: Breadth = Breadth { starts: 8, climbs: 3, tolerance: 1e-4 };

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Status {
    Maximum,
    /// The criterion never falls on the way to a limit.
    Limit,
    /// It is still rising where the arithmetic gives out.
    OutOfReach,
    /// It has no maximum but spikes.
    Spike,
    NoFailures,
    #[default]
    NotConverged,
}

/// Another local maximum or limit, not far below the best.
#[derive(Debug, Clone)]
pub struct Rival {
    pub theta: Vec<f64>,
    pub value: f64,
    pub is_maximum: bool,
}

/// Where a search on like data starts.
#[derive(Debug)]
pub struct WarmStart {
    space: Space,
    point: Vec<f64>,
    covariance: Matrix,
    is_exact: bool,
}

/// Can be filled again without allocating, as every resample does.
#[derive(Debug, Clone, Default)]
pub struct Optimum {
    pub status: Status,
    /// The estimate, or a point far along towards the limit.
    pub theta: Vec<f64>,
    /// The same with an end of its range for each parameter that runs off or rests there. It may be empty if none does.
    pub limit: Vec<f64>,
    pub value: f64,
    /// The parameters whose estimates are ends of their ranges.
    pub on_boundary: Vec<usize>,
    pub rivals: Vec<Rival>,
    /// Whether the search met a spike, where the criterion is higher still.
    pub has_spikes: bool,
    /// Where a closed form's own search on like data should start.
    pub warm_start: f64,
    warm: Option<Arc<WarmStart>>,
}

impl WarmStart {
    /// Whether a climb that began here ended on a peak of much the same shape, which needs no further test.
    fn vouches_for(&self, end: &Climb) -> bool {
        let is_alike = |axis: usize| {
            let (variance, expected) = (end.metric[(axis, axis)], self.covariance[(axis, axis)]);
            variance < 30.0 * expected
                && variance < 25.0
                && (end.point[axis] - self.point[axis]).powi(2) < 64.0 * expected
        };
        end.levelled && (0..self.point.len()).all(is_alike)
    }
}

/// Examines the ends from the highest down. Returns those that count, best first, and the first spike.
fn examine_ends(tests: &EndingTests, ends: &[Climb], margin: f64) -> (Vec<Ending>, Option<Ending>) {
    let (mut endings, mut spike, mut examined): (Vec<Ending>, _, _) = (Vec::new(), None, 0);
    for end in ends {
        let settled =
            endings.iter().filter(|ending| !matches!(ending.verdict, Verdict::Failed | Verdict::OutOfReach(_)));
        if examined >= MOST_EXAMINED || settled.clone().any(|ending| end.value < ending.value - margin) {
            break;
        }
        // Many climbs may lie along one ridge that leaves the range of floats. Those that had stopped by themselves remain.
        let on_lost_ridge = |known: &Ending| matches!(known.verdict, Verdict::OutOfReach(_)) && !end.levelled;
        if endings.iter().any(on_lost_ridge) {
            continue;
        }
        let ending = tests.examine(&end.point, end.value);
        let repeats = |known: &Ending| match (&known.verdict, &ending.verdict) {
            (Verdict::Interior(_), Verdict::Interior(_)) => {
                search::coincide(tests.objective, (&known.point, known.value), (&ending.point, ending.value))
            }
            (
                Verdict::Endless(_) | Verdict::OutOfReach(_) | Verdict::Boundary(_),
                Verdict::Endless(_) | Verdict::OutOfReach(_) | Verdict::Boundary(_),
            ) => {
                std::mem::discriminant(&known.verdict) == std::mem::discriminant(&ending.verdict)
                    && (known.value - ending.value).abs() < 1e-3
            }
            _ => false,
        };
        examined += usize::from(!matches!(ending.verdict, Verdict::Spike | Verdict::Noise));
        match ending.verdict {
            Verdict::Spike => spike = spike.or(Some(ending)),
            Verdict::Noise => {}
            // A climb that fails in a family with spikes was on its way up one.
            Verdict::Failed if tests.likelihood.model.support.has_spike => {}
            _ if endings.iter().any(repeats) => {}
            _ => endings.push(ending),
        }
    }
    // What is shown to be a maximum goes before what is merely as high.
    let standing = |ending: &Ending| match ending.verdict {
        Verdict::Interior(_) => ending.value + 2e-7,
        Verdict::Boundary(_) => ending.value + 1e-7,
        Verdict::Endless(_) => ending.value,
        _ => ending.value - 1e-4,
    };
    endings.sort_by(|a, b| standing(b).total_cmp(&standing(a)));
    // A ridge that leaves the range of floats shows nothing either way, so a maximum near its height is the estimate.
    if let Some(Ending { verdict: Verdict::OutOfReach(_), value: highest, .. }) = endings.first() {
        let next =
            endings.iter().position(|ending| !matches!(ending.verdict, Verdict::OutOfReach(_) | Verdict::Failed));
        let is_close = |ending: &Ending| {
            matches!(ending.verdict, Verdict::Interior(_) | Verdict::Boundary(_))
                && ending.value > highest - RIVAL_MARGIN
        };
        if let Some(next) = next.filter(|next| is_close(&endings[*next])) {
            endings[..=next].rotate_right(1);
        }
    }
    (endings, spike)
}

impl Optimum {
    /// Sets the known parameters, and leaves the rest open.
    #[inline]
    pub fn reset(&mut self, likelihood: &Likelihood) {
        self.theta.clear();
        self.theta.extend(likelihood.fixed.iter().map(|value| value.unwrap_or(f64::NAN)));
        self.on_boundary.clear();
        self.rivals.clear();
        self.has_spikes = false;
    }

    fn settle(&mut self, status: Status, space: &Space, point: &[f64], value: f64) {
        self.status = status;
        self.value = value;
        space.place_with(point, &mut self.theta, |_, _| {});
        self.limit.clone_from(&self.theta);
    }

    fn adopt(&mut self, criterion: &dyn Criterion, space: &Space, Ending { point, value, verdict }: &Ending) {
        let end =
            |axis: usize, sign: f64| if sign > 0.0 { space.axes[axis].range.high } else { space.axes[axis].range.low };
        match verdict {
            Verdict::Interior(_) => self.settle(Status::Maximum, space, point, *value),
            Verdict::Boundary(ends) => {
                self.settle(Status::Maximum, space, point, *value);
                self.on_boundary = ends.iter().map(|(axis, _)| space.axes[*axis].index).collect();
                ends.iter().for_each(|&(axis, sign)| self.limit[space.axes[axis].index] = end(axis, sign));
                // The formula may have no value at the very end, and then a point just inside stands for it.
                let mut slopes = vec![0.0; self.limit.len()];
                let at_end = criterion.ln(&self.limit, &mut slopes);
                if (at_end - value).abs() < 1e-4 && slopes.iter().all(|slope| slope.is_finite()) {
                    (self.theta, self.value) = (self.limit.clone(), at_end);
                }
            }
            Verdict::Endless(heading) | Verdict::OutOfReach(heading) => {
                self.settle(
                    if matches!(verdict, Verdict::Endless(_)) { Status::Limit } else { Status::OutOfReach },
                    space,
                    point,
                    *value,
                );

                for (axis, slope) in heading.iter().enumerate().filter(|(_, slope)| slope.abs() > 0.02) {
                    self.limit[space.axes[axis].index] = end(axis, *slope);
                }
            }
            Verdict::Spike => self.settle(Status::Spike, space, point, *value),
            Verdict::Noise | Verdict::Failed => self.settle(Status::NotConverged, space, point, *value),
        }
    }

    /// Climbs from the optimum of like data and from its rivals. `None` if the first climb settles the matter.
    fn climb_from(
        &mut self,
        near: &Self,
        objective: &Objective,
        likelihood: &Likelihood,
        space: &Space,
    ) -> Option<Vec<Climb>> {
        let warm = near.warm.as_deref().filter(|_| likelihood.model.support.edges.is_empty());
        let first = match warm {
            Some(warm) => climb(objective, &warm.point, Some(&warm.covariance), RESAMPLED),
            None => climb(objective, &space.point(&near.theta), None, 1e-7),
        };
        let is_sure = warm.is_some_and(|warm| warm.vouches_for(&first));
        let mut others: Vec<Climb> = near
            .rivals
            .iter()
            .map(|rival| climb(objective, &space.point(&rival.theta), None, SECOND_LOOK.tolerance))
            .collect();
        if !is_sure || (!likelihood.model.support.single_peak && space.axes.len() > 2) {
            others.extend(search::explore(
                objective,
                None,
                Starts::new(likelihood.model, space, likelihood.sample),
                SECOND_LOOK,
            ));
        }
        let is_lower = |other: &Climb| {
            other.value < first.value + 10.0 * RESAMPLED
                || super::spike::is_spurious(likelihood, &space.theta(&other.point))
        };
        if is_sure && others.iter().all(is_lower) && likelihood.allows(&space.theta(&first.point)) {
            self.settle(Status::Maximum, space, &first.point, first.value);
            return None;
        }
        others.push(first);
        Some(search::distinct(objective, others))
    }

    /// Maximises any criterion over the unknowns of a likelihood. `near` is the optimum on like data.
    pub fn search(&mut self, criterion: &dyn Criterion, likelihood: &Likelihood, near: Option<&Self>) {
        let (model, sample) = (likelihood.model, likelihood.sample);
        let own_space = std::cell::LazyCell::new(|| likelihood.space());
        let space = near
            .and_then(|near| near.warm.as_deref())
            .filter(|_| model.support.edges.is_empty())
            .map_or_else(|| &*own_space, |warm| &warm.space);
        let objective = on_space(space, |theta, gradient| criterion.ln(theta, gradient));
        let rough = on_space(space, |theta, gradient| criterion.ln_roughly(theta, gradient));
        let starts = || Starts::new(model, space, sample);
        let in_order = |mut ends: Vec<Climb>| {
            if !model.imposes_order() || !likelihood.is_exchangeable() {
                return ends;
            }
            for end in &mut ends {
                let mut theta = space.theta(&end.point);
                model.relabel(&mut theta);
                end.point = space.point(&theta);
            }
            search::distinct(&objective, ends)
        };
        let explore = |breadth: Breadth| {
            in_order(search::explore(&objective, criterion.has_rough_form().then_some(&rough), starts(), breadth))
        };
        let ends = match near.map(|near| self.climb_from(near, &objective, likelihood, space)) {
            Some(None) => return,
            Some(Some(ends)) => in_order(ends),
            None => explore(Breadth::of(likelihood, space)),
        };

        let origin = starts().next().unwrap_or_default();
        let tests = EndingTests { objective: &objective, likelihood, space, origin: &origin };
        let margin = if near.is_some() { 0.01 } else { RIVAL_MARGIN };
        let (mut endings, mut spike) = examine_ends(&tests, &ends, margin);
        let was_narrow = near.is_some() || model.support.single_peak;
        if was_narrow && endings.first().is_none_or(|best| matches!(best.verdict, Verdict::Failed)) {
            (endings, spike) = examine_ends(&tests, &explore(Breadth::wide(model, space)), margin);
        }
        self.has_spikes = spike.is_some() || (sample.failures > 0.0 && model.may_have_spurious_part());
        let Some(best) = endings.first().or(spike.as_ref()) else { return self.status = Status::NotConverged };
        self.adopt(criterion, space, best);
        let rival = |ending: &Ending| Rival {
            theta: space.theta(&ending.point),
            value: ending.value,
            is_maximum: matches!(ending.verdict, Verdict::Interior(_) | Verdict::Boundary(_)),
        };
        self.rivals =
            endings.iter().skip(1).filter(|ending| !matches!(ending.verdict, Verdict::Failed)).map(rival).collect();
        if let (Verdict::Interior(curvature), None) = (&best.verdict, near)
            && !best.point.is_empty()
        {
            self.warm = inverse(curvature).map(|covariance| {
                Arc::new(WarmStart { space: space.clone(), point: best.point.clone(), covariance, is_exact: false })
            });
        }
    }

    /// The estimate of a quantity, or its limit. NaN if the search failed or the limit leaves it open.
    #[inline]
    pub fn value_or_limit(&self, model: &LifeModel, quantity: &Estimand) -> f64 {
        match (self.status, quantity.parameter()) {
            (Status::NotConverged, _) => f64::NAN,
            (_, Some(index)) => self.limit.get(index).copied().unwrap_or(self.theta[index]),
            (Status::NoFailures, None) => quantity.expression().map_or(f64::NAN, Expression::without_failures),
            _ => quantity.value(model, &self.theta).value,
        }
    }

    /// Whether Newton's method has found the maximum of a large regression.
    pub fn regress(&mut self, likelihood: &Likelihood, near: Option<&Self>) -> bool {
        let Some(space) = (likelihood.model.covariates.width > 0).then(|| likelihood.space()) else { return false };
        let found = super::newton::maximum(likelihood, &space, near.map(|near| &near.theta[..]));
        let Some((covariance, found)) = found.and_then(|found| Some((inverse(&found.curvature)?, found))) else {
            return false;
        };
        self.settle(Status::Maximum, &space, &found.point, found.value);
        self.warm = Some(Arc::new(WarmStart { space, point: found.point, covariance, is_exact: true }));
        true
    }

    /// The inverse of the observed information, if the search has left it accurate.
    pub fn exact_covariance(&self) -> Option<&Matrix> {
        self.warm.as_ref().filter(|warm| warm.is_exact).map(|warm| &warm.covariance)
    }

    /// Readies the likelihood for so many evaluations around the maximum.
    pub fn prepare(&self, likelihood: &Likelihood, evaluations: usize) {
        if let Some((warm, spread)) =
            self.warm.as_ref().and_then(|warm| Some((warm, cholesky(&warm.covariance)?.unpack())))
        {
            likelihood.interpolate_around(&warm.space, &Ellipsoid { centre: warm.point.clone(), spread }, evaluations);
        }
    }

    /// The inverse of the curvature on the likelihood's own coordinates, if the search has left it.
    pub fn covariance(&self) -> Option<&Matrix> {
        self.warm.as_ref().map(|warm| &warm.covariance)
    }

    /// Whether a parameter rests on the first or the last time in the data, and not on an end of its own range.
    pub fn rests_on_data(&self, model: &LifeModel, index: usize) -> bool {
        self.on_boundary.contains(&index)
            && model.edge(index).is_some()
            && self.theta[index] > 0.0
            && self.limit.get(index) != Some(&0.0)
    }
}
