//! The arguments about one stratum, in order of cost.

use std::cell::OnceCell;

use super::chart::Chart;
use super::collapsed::Collapsed;
use super::finite::{Aid, is_proved, was_proved};
use super::integrand::Integrand;
use super::paths::{self, Path, Traced};
use super::size::{Place, Sizes};
use super::{Evidence, converges_along, diverges_along};
use crate::asymptotic::Germ;
use crate::density::Likelihood;
use crate::density::search::Criterion;
use crate::summary::existence::{Divergence, Existence};

/// How long to try before a verdict is left undecided. It is counted in operations, so it never varies between runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// For a plot, which only stops where a mean is infinite.
    Glance,
    /// For one of a study's many posteriors.
    Brief,
    Full,
}

#[derive(Clone, Copy)]
pub struct Allowance {
    /// The boxes of a proof that a study can remember, and of one that reads the rows.
    boxes: usize,
    boxes_with_rows: usize,
    /// The count of operations at which the search of paths stops.
    last_operation: usize,
}

impl Effort {
    pub(super) fn allowance(self, evidence: &Evidence) -> Allowance {
        let (boxes, boxes_with_rows, operations) = match self {
            Self::Glance => (0, 0, 4_000),
            Self::Brief => (100, 12, 6_000),
            Self::Full => (300, 150, 200_000),
        };
        Allowance { boxes, boxes_with_rows, last_operation: evidence.tracer.work.get() + operations }
    }
}

type Paths = OnceCell<Vec<(Path, OnceCell<Traced>)>>;

pub struct Trial<'a> {
    likelihood: &'a Likelihood<'a>,
    chart: Chart<'a>,
    start: OnceCell<Vec<f64>>,
    collapsed: OnceCell<Option<Collapsed>>,
    along_axes: Paths,
    into_corners: Paths,
}

impl<'a> Trial<'a> {
    pub fn new(likelihood: &'a Likelihood<'a>, chart: Chart<'a>) -> Self {
        let (along_axes, into_corners) = Default::default();
        Self { likelihood, chart, start: OnceCell::new(), collapsed: OnceCell::new(), along_axes, into_corners }
    }

    fn start(&self, evidence: &Evidence) -> &[f64] {
        self.start.get_or_init(|| paths::start(evidence, &self.chart))
    }

    /// With no unknowns, the mean is one value.
    fn at_only_point(&self, integrand: Option<Integrand>) -> Existence {
        let theta = &self.chart.stratum.space.template;
        let ln_value = integrand.map_or(0.0, |own| own.moment.ln(own.quantity.value(self.chart.model, theta)));
        match ln_value {
            _ if ln_value < f64::INFINITY || self.likelihood.ln(theta, &mut []) == f64::NEG_INFINITY => {
                Existence::Finite
            }
            f64::INFINITY => Existence::Infinite(Divergence::at("at some values of the parameters")),
            _ => Existence::Undecided,
        }
    }

    /// Whether a path keeps to parameters at which the life is a distribution.
    fn is_allowed(&self, path: &Path, traced: &Traced) -> bool {
        let floats = || traced.point.theta.iter().map(|value| value.as_float()).collect::<Option<Vec<f64>>>();
        self.chart.model.parts.iter().all(|part| part.family.about().flaw.is_none())
            || (path.is_empty()
                && self.chart.model.batches.is_none()
                && floats().is_some_and(|theta| self.likelihood.allows(&theta)))
    }

    fn diverges(&self, evidence: &Evidence, integrand: Option<Integrand>, path: &Path, traced: &Traced) -> bool {
        let ln_typical = evidence.sample.ln_typical_time();
        let sizes = Sizes {
            tracer: &evidence.tracer,
            point: &traced.point,
            ln_typical,
            place: if path.is_empty() { Place::Still } else { Place::Path },
        };
        let ln_value = integrand.map_or(Germ::constant(0.0), |integrand| integrand.ln_least(&sizes));
        let under_prior = &ln_value + &traced.ln_prior;
        // Only ties can make the likelihood outgrow a prior under which the integral is finite.
        let is_light = converges_along(&under_prior) && evidence.ceiling.is_plain();
        if (path.is_empty() && !ln_value.rises()) || is_light || !self.is_allowed(path, traced) {
            return false;
        }
        diverges_along(&(&under_prior + traced.ln_likelihood(evidence, &self.chart)))
    }

    fn search(
        &self,
        evidence: &Evidence,
        integrand: Option<Integrand>,
        paths: &[(Path, OnceCell<Traced>)],
        allowance: Allowance,
    ) -> Option<Divergence> {
        let chart = &self.chart;
        let mut reads = integrand.map_or_else(|| vec![true; chart.width()], |integrand| integrand.reads(chart));
        chart.close(&mut reads);
        // A path follows a typical batch, which is like any other only while their spread stands still.
        let held =
            chart.model.batches.as_ref().filter(|_| integrand.is_some_and(|own| own.quantity.parameter().is_none()));
        let leads = |path: &Path| {
            let moved = || path.iter().map(|(number, _)| &chart.coordinates[*number]);
            let matters = path.is_empty() || moved().any(|own| reads[own.index] || !own.is_proper());
            matters && held.is_none_or(|batches| moved().all(|own| own.index != batches.sd))
        };
        let mut affordable = paths
            .iter()
            .filter(|(path, _)| leads(path))
            .take_while(|_| evidence.tracer.work.get() < allowance.last_operation);
        let found = affordable.find(|(path, traced)| {
            let traced = traced.get_or_init(|| Traced::new(evidence, chart, self.start(evidence), path));
            self.diverges(evidence, integrand, path, traced)
        });
        found.map(|(path, _)| paths::divergence(evidence, chart, path))
    }

    pub fn verdict(&self, evidence: &Evidence, integrand: Option<Integrand>, allowance: Allowance) -> Existence {
        let chart = &self.chart;
        if chart.coordinates.is_empty() && integrand.is_none_or(|integrand| integrand.failure.is_none()) {
            return self.at_only_point(integrand);
        }
        let is_evident =
            integrand.is_none() && evidence.ceiling.is_plain() && chart.coordinates.iter().all(|own| own.is_proper());
        let proves = |aid: Aid, boxes: usize| is_proved(evidence, chart, integrand, aid, boxes);
        let was_proved = |aid: Aid| was_proved(evidence, chart, integrand, aid, allowance.boxes);
        if is_evident || proves(Aid::None, 0) || was_proved(Aid::None) || was_proved(Aid::Counts) {
            return Existence::Finite;
        }
        let collapsed =
            self.collapsed.get_or_init(|| Collapsed::new(evidence, chart, || self.start(evidence).to_vec()));
        let by_rule =
            collapsed.as_ref().map_or(Existence::Undecided, |collapsed| collapsed.verdict(evidence, chart, integrand));
        if by_rule != Existence::Undecided {
            return by_rule;
        }
        let untraced = |paths: Vec<Path>| paths.into_iter().map(|path| (path, OnceCell::new())).collect();
        let along_axes = self.along_axes.get_or_init(|| untraced(paths::along_axes(chart)));
        if let Some(divergence) = self.search(evidence, integrand, along_axes, allowance) {
            return Existence::Infinite(divergence);
        }
        if allowance.boxes == 0 {
            return Existence::Undecided;
        }
        let by_counts = || proves(Aid::None, allowance.boxes) || proves(Aid::Counts, allowance.boxes);
        let by_rows =
            || evidence.tracer.work.get() < allowance.last_operation && proves(Aid::Rows, allowance.boxes_with_rows);
        if by_counts() || by_rows() {
            return Existence::Finite;
        }
        let into_corners = self.into_corners.get_or_init(|| untraced(paths::into_corners(evidence, chart)));
        self.search(evidence, integrand, into_corners, allowance).map_or(Existence::Undecided, Existence::Infinite)
    }
}
