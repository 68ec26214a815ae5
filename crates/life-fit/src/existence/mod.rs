//! Whether a posterior's mass and moments are finite, decided by argument and never by a value far out.
//!
//! [`finite`] bounds the integrand from above toward every edge and corner, [`paths`] bounds it from below toward one,
//! and [`conjugate`] and [`collapsed`] do both where a rate integrates out. What none of them settles is undecided.

mod ceiling;
mod chart;
mod collapsed;
mod conjugate;
mod curve;
mod finite;
mod integrand;
mod paths;
mod quantile;
mod rows;
mod sectors;
mod size;
mod trial;

use std::cell::{OnceCell, RefCell};

use ceiling::Ceiling;
use chart::Chart;
use curve::{Formulas, Tracer};
use integrand::Integrand;
use life::data::Sample;
use life::model::Estimand;
use life::model::discrete_case::DiscreteCase;
use life::model::future::FutureFailure;
use mcmc::summary::existence::Existence;
use mcmc::summary::marginal::Moment;
use numeric::asymptotic::Germ;
use rows::Rows;
pub use trial::Effort;
use trial::Trial;

use crate::density::Likelihood;

/// What the arguments about one model have in common, whatever its data.
#[derive(Default)]
pub struct Proofs {
    formulas: Formulas,
    remembered: finite::Remembered,
}

/// The data, as the arguments read them.
struct Evidence<'a> {
    tracer: Tracer<'a>,
    sample: &'a Sample,
    proofs: &'a Proofs,
    ceiling: Ceiling<'a>,
    rows: OnceCell<Rows>,
}

impl Evidence<'_> {
    fn rows(&self, chart: &Chart) -> &Rows {
        let exposure = if chart.plug_in_shape > 0.0 { chart.plug_in_shape / self.sample.failures } else { 0.0 };
        self.rows.get_or_init(|| Rows::of_likelihood(&self.tracer, self.sample, exposure))
    }

    /// Whether the bound on a density depends on a parameter.
    fn peak_reads(&self, index: usize) -> bool {
        let model = self.tracer.model;
        let is_slope = || model.parameters.predictors.iter().any(|predictor| predictor.slopes.contains(&index));
        self.tracer.peak_reads(index) || (model.covariates.has_steps() && is_slope())
    }
}

/// Whether the integral over r of the exponential is finite, as that of 1 / (r ln^2 r) is.
fn converges_along(ln: &Germ) -> bool {
    (&(ln + &Germ::distance(1)) + &(&Germ::distance(2) * 2.0)).falls()
}

/// Whether it is infinite, as that of 1 / (r ln r) is.
fn diverges_along(ln: &Germ) -> bool {
    (&(ln + &Germ::distance(1)) + &Germ::distance(2)).rises()
}

/// The arguments about one posterior.
pub struct Argument<'a> {
    evidence: Evidence<'a>,
    /// One for each case that has some prior probability.
    trials: Vec<Trial<'a>>,
    mass: OnceCell<Existence>,
    /// By the quantity's label and the moment.
    verdicts: RefCell<Vec<(String, Moment, Existence)>>,
}

impl<'a> Argument<'a> {
    pub fn new(likelihood: &'a Likelihood<'a>, cases: &'a [DiscreteCase], proofs: &'a Proofs) -> Self {
        let (model, sample) = (likelihood.model, likelihood.sample);
        let tracer = Tracer::new(model, &proofs.formulas);
        let ceiling = Ceiling::new(&tracer, sample, likelihood.fixed, cases);
        let possible = cases.iter().filter(|case| case.weight > 0.0);
        Self {
            evidence: Evidence { tracer, sample, proofs, ceiling, rows: OnceCell::new() },
            trials: possible.map(|case| Trial::new(likelihood, Chart::new(model, sample, case))).collect(),
            mass: OnceCell::new(),
            verdicts: RefCell::default(),
        }
    }

    fn over_cases(&self, integrand: Option<Integrand>, effort: Effort) -> Existence {
        let (mut verdict, allowance) = (Existence::Finite, effort.allowance());
        for trial in &self.trials {
            verdict = verdict.and(trial.verdict(&self.evidence, integrand, allowance));
            if verdict.is_infinite() {
                break;
            }
        }
        verdict
    }

    /// Whether the posterior is proper.
    pub fn mass(&self, effort: Effort) -> &Existence {
        self.mass.get_or_init(|| self.over_cases(None, effort))
    }

    /// Whether proper priors leave a real chance that it is not: a density can close in on failures that coincide.
    pub fn may_collapse(&self) -> bool {
        let (model, ceiling) = (self.evidence.tracer.model, &self.evidence.ceiling);
        ceiling.fits_exactly || ceiling.has_pinned_failure || model.support.has_spike || model.parts.len() > 1
    }

    fn exactly(&self, integrand: Integrand, effort: Effort) -> Existence {
        let (label, moment) = (&integrand.quantity.label, integrand.moment);
        if let Some(known) = self.verdicts.borrow().iter().find(|known| known.1 == moment && known.0 == *label) {
            return known.2.clone();
        }
        let verdict = match self.over_cases(Some(integrand), effort) {
            Existence::Finite if *self.mass(effort) != Existence::Finite => Existence::Undecided,
            verdict => verdict,
        };
        self.verdicts.borrow_mut().push((label.clone(), moment, verdict.clone()));
        verdict
    }

    /// Whether a moment of a quantity is finite, or of the time of a future failure.
    pub fn moment(
        &self,
        quantity: &Estimand,
        failure: Option<FutureFailure>,
        moment: Moment,
        effort: Effort,
    ) -> Existence {
        let with_tilt =
            |tilt: f64| Integrand { quantity, failure, moment: Moment { tilt, less_one: false, sign: 0.0, ..moment } };
        if with_tilt(moment.tilt).is_bounded() {
            return Existence::Finite;
        }
        if moment.tilt == 0.0 {
            return self.exactly(with_tilt(0.0), effort);
        }
        // A greater tilt needs a lighter tail, so the powers of 4 on either side settle most of those between them.
        let below = (2.0 * (0.5 * moment.tilt.abs().log2()).floor()).exp2().copysign(moment.tilt);
        match self.exactly(with_tilt(4.0 * below), effort) {
            Existence::Finite => Existence::Finite,
            above => match self.exactly(with_tilt(below), effort) {
                Existence::Undecided if above == Existence::Undecided => above,
                infinite @ Existence::Infinite(_) => infinite,
                _ => self.exactly(with_tilt(moment.tilt), effort),
            },
        }
    }
}
