//! The verdicts on one posterior's mass and moments, over all its discrete cases.

use std::cell::{OnceCell, RefCell};

use life::model::Estimand;
use life::model::discrete_case::DiscreteCase;
use life::model::future::FutureFailure;
use mcmc::summary::existence::{Effort, Existence};
use mcmc::summary::marginal::Moment;

use super::ceiling::Ceiling;
use super::chart::Chart;
use super::curve::Tracer;
use super::evidence::{Evidence, Proofs};
use super::integrand::Integrand;
use super::trial::{Allowance, Trial};
use crate::density::Likelihood;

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
        let (mut verdict, allowance) = (Existence::Finite, Allowance::of(effort));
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
