//! The Bayes estimates and credible intervals of one quantity, each with the verdict on the moments that it needs.

use std::cell::OnceCell;

use base::error::{Absence, Answer, Missing};
use numeric::log_sum_exp;

use crate::inference::{Inference, WHERE_INFINITE};
use crate::model::{Model, Posterior};
use crate::sampler::Draws;
use crate::summary::existence::{Effort, Judged};
use crate::summary::finding::Finding;
use crate::summary::loss::BayesRule;
use crate::summary::marginal::{self, Marginal, Moment};
use crate::summary::method::BayesMethod;
use crate::summary::sampled::Sampled;
use crate::summary::trimmed::{is_stable, trimmed};

const UNDECIDED: &str = "it is undecided whether the posterior mean that this needs is finite";
const DIVERGING: &str = "its integral does not settle along one axis of the posterior, so it may well be infinite";
const UNREACHED: &str =
    "much of the mean that this needs lies in a tail that the draws hardly reach, so it may be far off";

/// Of a moment, beside the average of the draws.
const UNREACHED_SHARE: f64 = 0.1;

pub struct QuantityPosterior<'q, 'a, M: Model> {
    inference: &'q Inference<'a, M>,
    quantity: &'q M::Quantity,
    integrated: Option<Box<dyn Marginal + 'q>>,
    draws: Option<&'q Draws>,
    sampled: OnceCell<Option<Sampled>>,
    effort: Effort,
}

impl<'q, 'a, M: Model> QuantityPosterior<'q, 'a, M> {
    pub fn new(
        inference: &'q Inference<'a, M>,
        quantity: &'q M::Quantity,
        draws: Option<&'q Draws>,
        effort: Effort,
    ) -> Self {
        let integrated = if inference.is_integrated() { inference.posterior.integrated(quantity) } else { None };
        Self { inference, quantity, integrated, draws, sampled: OnceCell::new(), effort }
    }

    fn is_thorough(&self) -> bool {
        self.effort == Effort::Full
    }

    fn sampled(&self) -> Option<&Sampled> {
        let sample = || {
            let draws = self.draws.or_else(|| self.inference.spare_draws())?;
            let sampled = self.inference.sampled_at(self.quantity, draws);
            Some(if self.is_thorough() { sampled.sorting() } else { sampled })
        };
        self.sampled.get_or_init(sample).as_ref()
    }

    /// Its value at each draw, if any answer needed those.
    pub fn into_values(self) -> Option<Vec<f64>> {
        Some(self.sampled.into_inner()??.values)
    }

    fn with_errors(&self, method: &BayesMethod, finding: Finding, level: f64) -> Finding {
        match self.sampled() {
            Some(sampled) if self.is_thorough() => method.with_errors(finding, sampled, level),
            _ => finding,
        }
    }

    /// Whether much of a finite moment comes from where fewer than one of the draws would go.
    fn lies_beyond_draws(&self, moment: Moment) -> bool {
        let Some(sampled) = self.sampled().filter(|sampled| self.is_thorough() && sampled.is_positive()) else {
            return false;
        };
        let ln_one_draw = -(sampled.values.len() as f64).ln();
        let mut ln_terms = Vec::new();
        for point in self.inference.tail_points().iter().filter(|point| point.ln_share < ln_one_draw) {
            ln_terms.push(point.ln_share + self.inference.posterior.ln_moment_at(self.quantity, moment, &point.theta));
        }
        let ln_unreached = log_sum_exp(ln_terms.into_iter().filter(|term| term.is_finite()));
        ln_unreached.is_finite()
            && sampled.ln_moment(moment).is_ok_and(|ln_moment| ln_unreached - ln_moment > UNREACHED_SHARE.ln())
    }

    /// For a finding that averages the draws.
    fn noting_unreached(&self, finding: Finding, judged: &Judged) -> Finding {
        let note = match judged.last_moment().filter(|_| self.is_thorough()) {
            Some(moment) if self.inference.posterior.seems_infinite(self.quantity, moment) => DIVERGING,
            Some(moment) if self.lies_beyond_draws(moment) => UNREACHED,
            _ => return finding,
        };
        Finding { has_heavy_tail: true, ..finding }.noting(Some(note))
    }

    fn when_infinite(&self, rule: &dyn BayesRule, missing: Missing, place: &str) -> Missing {
        let trimmed = self.sampled().and_then(|sampled| trimmed(rule, sampled, self.is_thorough()));
        Missing { reason: format!("{} {place}", missing.reason).into(), trimmed: trimmed.map(Box::new), ..missing }
    }

    /// The estimate from the draws, if their extremes do not matter to it.
    fn when_undecided(&self, method: &BayesMethod, rule: &dyn BayesRule, level: f64) -> Answer<Finding> {
        let sampled = self.sampled().ok_or_else(marginal::undecided_tail)?;
        match method.find(sampled, level) {
            Err(missing) if missing.code == Absence::InfiniteMoment && sampled.has_infinite_draws() => {
                Err(self.when_infinite(rule, missing, WHERE_INFINITE))
            }
            Err(missing) if missing.code != Absence::InfiniteMoment => Err(missing),
            Ok(finding) if is_stable(rule, sampled, finding.values[0]) => Ok(self.with_errors(method, finding, level)),
            _ => Err(marginal::undecided_tail()),
        }
    }

    /// By integration if `integrated` is given, and otherwise from the draws.
    fn find_by(&self, integrated: Option<&dyn Marginal>, method: &BayesMethod, level: f64) -> Answer<Finding> {
        let marginal = match integrated {
            Some(integrated) => integrated,
            None => self.sampled().ok_or_else(marginal::needs_draws)?,
        };
        let argument = |moment: Moment| self.inference.has_moment(self.quantity, moment, self.effort);
        let judged = Judged::new(marginal, &argument);
        let found = method.find(&judged, level);
        let finding = match (method, found, judged.divergence()) {
            (BayesMethod::Estimate(rule), Err(missing), Some(divergence))
                if missing.code == Absence::InfiniteMoment =>
            {
                return Err(self.when_infinite(&**rule, missing, &divergence.place));
            }
            (BayesMethod::Estimate(rule), found, _) if judged.met_undecided() => {
                let stable = match found {
                    Ok(finding) if integrated.is_some() => finding,
                    _ => self.when_undecided(method, &**rule, level)?,
                };
                Finding { is_undecided: true, ..stable }.noting(Some(UNDECIDED))
            }
            (_, found, _) if integrated.is_some() => found?,
            (_, found, _) => self.with_errors(method, found?, level),
        };
        Ok(if integrated.is_some() { finding } else { self.noting_unreached(finding, &judged) })
    }

    pub fn find(&self, method: &BayesMethod, level: f64) -> Answer<Finding> {
        let integrated = self.integrated.as_deref().filter(|_| !method.needs_draws());
        let found = match self.find_by(integrated, method, level) {
            // Where a quadrature gives out, the draws still serve.
            Err(missing) if missing.code == Absence::NotComputed && integrated.is_some() => {
                self.find_by(None, method, level).or(Err(missing))
            }
            found => found,
        };
        match found {
            Err(missing) if missing.code == Absence::InfiniteValue => {
                Err(self.inference.posterior.explain_infinite(self.quantity, missing))
            }
            found => found,
        }
    }
}
