//! The Bayes estimates and credible intervals of one quantity, each with the verdict on the moments that it needs.

use std::cell::OnceCell;

use base::error::{Absence, Answer, Missing};
use life::model::Estimand;
use life::model::future::Future;
use life_fit::bayes::Posterior;
use life_fit::existence::Effort;
use mcmc::sampler::stream::Seed;
use mcmc::sampler::{Chains, Draws};
use mcmc::summary::existence::Judged;
use mcmc::summary::finding::Finding;
use mcmc::summary::loss::BayesRule;
use mcmc::summary::marginal::{
    Marginal, Moment, {self},
};
use mcmc::summary::method::{BayesMethod, UNREACHED};
use mcmc::summary::sampled::Sampled;
use mcmc::summary::trimmed::{is_stable, trimmed};

const UNDECIDED: &str = "whether the mean that this needs is finite is undecided, though the estimate is stable";

/// Of a moment, beside the average of the draws.
const UNREACHED_SHARE: f64 = 0.1;

/// They are independent, so their error adds a two-thousandth to a mean squared error.
const MOST_LAZY_DRAWS: usize = 2_000;

/// An integrated posterior may have no draws until an estimate needs a mean that is not shown to be finite.
pub struct LazyDraws<'a> {
    given: Option<&'a Draws>,
    chains: &'a Chains,
    made: OnceCell<Option<Draws>>,
}

impl<'a> LazyDraws<'a> {
    pub fn new(given: Option<&'a Draws>, chains: &'a Chains) -> Self {
        Self { given, chains, made: OnceCell::new() }
    }

    fn of(&self, posterior: &Posterior) -> Option<&Draws> {
        let draws = (self.chains.chains * self.chains.draws).min(MOST_LAZY_DRAWS);
        let make = || Some(posterior.sample(&Chains { chains: 1, draws, ..self.chains.clone() }).ok()?.draws);
        self.given.or_else(|| self.made.get_or_init(make).as_ref())
    }
}

pub struct BayesQuantity<'a, 'p> {
    posterior: &'a Posterior<'p>,
    quantity: &'a Estimand,
    future: Option<Future<'a>>,
    integrated: Option<Box<dyn Marginal + 'a>>,
    draws: &'a LazyDraws<'a>,
    sampled: OnceCell<Option<Sampled>>,
    /// A study has no use for Monte Carlo errors.
    effort: Effort,
}

impl<'a, 'p> BayesQuantity<'a, 'p> {
    pub fn new(
        posterior: &'a Posterior<'p>,
        (quantity, future): (&'a Estimand, Option<Future<'a>>),
        draws: &'a LazyDraws<'a>,
        effort: Effort,
    ) -> Self {
        let integrated = posterior.is_integrated().then(|| posterior.integrated(quantity, future)).flatten();
        Self { posterior, quantity, future, integrated, draws, sampled: OnceCell::new(), effort }
    }

    fn sampled(&self) -> Option<&Sampled> {
        let sample = || {
            let sampled = self.posterior.sampled(
                self.draws.of(self.posterior)?,
                self.quantity,
                self.future,
                Seed(self.draws.chains.seed),
            );
            Some(if self.effort == Effort::Full { sampled.sorting() } else { sampled })
        };
        self.sampled.get_or_init(sample).as_ref()
    }

    /// Its value at each draw, if any answer needed those.
    pub fn into_values(self) -> Option<Vec<f64>> {
        Some(self.sampled.into_inner()??.values)
    }

    fn with_errors(&self, method: &BayesMethod, finding: Finding, level: f64) -> Finding {
        match self.sampled().filter(|_| self.effort == Effort::Full) {
            Some(sampled) => method.with_errors(finding, sampled, level),
            None => finding,
        }
    }

    /// Whether much of a finite moment lies in a tail that the draws hardly reach.
    fn lies_beyond_draws(&self, moment: Moment) -> bool {
        let is_plain = self.effort == Effort::Full && self.quantity.batch(self.posterior.likelihood.model).is_none();
        self.sampled().filter(|sampled| is_plain && sampled.is_positive()).is_some_and(|sampled| {
            let ln_unreached = self.posterior.ln_unreached(self.quantity, self.future, moment, sampled.values.len());
            sampled.ln_moment(moment).is_ok_and(|ln_moment| ln_unreached - ln_moment > UNREACHED_SHARE.ln())
        })
    }

    fn when_infinite(&self, rule: &dyn BayesRule, missing: Missing, place: &str) -> Missing {
        let trimmed = self.sampled().and_then(|sampled| trimmed(rule, sampled, self.effort == Effort::Full));
        Missing { reason: format!("{} {place}", missing.reason).into(), trimmed: trimmed.map(Box::new), ..missing }
    }

    /// The estimate from the draws, if their extremes do not matter to it.
    fn when_undecided(&self, method: &BayesMethod, rule: &dyn BayesRule, level: f64) -> Answer<Finding> {
        let sampled = self.sampled().ok_or_else(marginal::undecided_tail)?;
        match method.find(sampled, level) {
            Err(missing) if missing.code == Absence::InfiniteMoment && sampled.has_infinite_draws() => {
                Err(self.when_infinite(rule, missing, "where the quantity itself is infinite"))
            }
            Err(missing) if missing.code != Absence::InfiniteMoment => Err(missing),
            Ok(finding) if is_stable(rule, sampled, finding.values[0]) => Ok(self.with_errors(method, finding, level)),
            _ => Err(marginal::undecided_tail()),
        }
    }

    pub fn find(&self, method: &BayesMethod, level: f64) -> Answer<Finding> {
        let integrated = self.integrated.as_deref().filter(|_| !method.needs_draws());
        match self.find_by(integrated, method, level) {
            // Where a quadrature gives out, the draws still serve.
            Err(missing) if missing.code == Absence::NotComputed && integrated.is_some() => {
                self.find_by(None, method, level).or(Err(missing))
            }
            found => found,
        }
    }

    fn find_by(&self, integrated: Option<&dyn Marginal>, method: &BayesMethod, level: f64) -> Answer<Finding> {
        let marginal = match integrated {
            Some(integrated) => integrated,
            None => self.sampled().ok_or_else(marginal::needs_draws)?,
        };
        let argument = |moment: Moment| self.posterior.has_moment(self.quantity, self.future, moment, self.effort);
        let judged = Judged::new(marginal, &argument);
        let found = method.find(&judged, level);
        let unreached = || {
            let is_unreached =
                integrated.is_none() && judged.last_moment().is_some_and(|moment| self.lies_beyond_draws(moment));
            is_unreached.then_some(UNREACHED)
        };
        match (method, found, judged.divergence()) {
            (BayesMethod::Estimate(rule), Err(missing), Some(divergence))
                if missing.code == Absence::InfiniteMoment =>
            {
                Err(self.when_infinite(&**rule, missing, &divergence.place))
            }
            (BayesMethod::Estimate(rule), found, _) if judged.met_undecided() => {
                let stable = match found {
                    Ok(finding) if integrated.is_some() => finding,
                    _ => self.when_undecided(method, &**rule, level)?,
                };
                Ok(Finding { is_undecided: true, ..stable }.noting(Some(UNDECIDED)).noting(unreached()))
            }
            (_, Ok(finding), _) if integrated.is_none() => {
                Ok(self.with_errors(method, finding, level).noting(unreached()))
            }
            (_, found, _) => found,
        }
    }
}
