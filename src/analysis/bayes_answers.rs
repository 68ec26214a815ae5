//! Answers the Bayesian cells of a question, by integration or from the draws.

use base::error::{Absence, Answer, Missing, Result};
use life::data::Sample;
use life::model::Estimand;
use life::model::default_priors::with_defaults;
use life::model::discrete_case::DiscreteCase;
use life::model::observed::Observed;
use life::prior::PriorForm;
use life_fit::bayes::removal::RemovalPosterior;
use life_fit::bayes::{Posterior, empirical};
use life_fit::conjugate::Shortcut;
use life_fit::density::{Likelihood, Refusal};
use life_fit::existence::Effort;
use mcmc::sampler::stream::Seed;
use mcmc::sampler::{Chains, Draws};
use mcmc::summary::finding::Finding;
use mcmc::summary::marginal::not_integrated;
use mcmc::summary::method::BayesMethod;
use mcmc::summary::sampled::Sampled;

use super::bayes_quantity::{BayesQuantity, LazyDraws};
use super::question::{Asked, Question};

/// Builds the posterior and hands it on, with the priors as the data settled them.
pub fn with_posterior<T>(
    question: &Question,
    sample: &Sample,
    then: impl FnOnce(&Posterior, &[PriorForm]) -> std::result::Result<T, Refusal>,
) -> std::result::Result<T, Refusal> {
    let shortcut = Shortcut::new(&question.model, sample, &question.fixed);
    let likelihood = Likelihood::new(&question.model, sample, &question.fixed).through(shortcut.as_ref());
    let mut priors = with_defaults(&question.model, sample, &question.stated);
    empirical::resolve(&likelihood, shortcut.as_ref(), &mut priors, &question.proofs)?;
    let cases = DiscreteCase::all(&question.model, sample, &priors)?;
    then(
        &Posterior::new(&likelihood, shortcut.as_ref(), &cases, question.method, (&question.proofs, question.effort))?,
        &priors,
    )
}

/// Those that the posterior of the lives answers.
fn cells_of_lives(question: &Question) -> impl Iterator<Item = Asked<'_, BayesMethod>> {
    question.bayesian_cells().filter(|cell| !cell.quantity.is_removal_probability())
}

/// Whether some cell cannot be answered without draws.
pub fn needs_draws(question: &Question, observed: Observed, posterior: &Posterior) -> bool {
    let cannot_integrate = |quantity: &Estimand| {
        quantity.future(observed).is_ok_and(|future| posterior.integrated(quantity, future).is_none())
    };
    !posterior.is_integrated()
        || cells_of_lives(question).any(|cell| cell.method.needs_draws() || cannot_integrate(cell.quantity))
}

/// The removal probability's posterior is apart from the lives', and stands even where theirs does not.
pub fn answer_removal(question: &Question, observed: Observed, findings: &mut [Answer<Finding>]) {
    let mut cells = question.bayesian_cells().filter(|cell| cell.quantity.is_removal_probability()).peekable();
    let Some(prior) = question.removal_prior.filter(|_| cells.peek().is_some()) else { return };
    let posterior = RemovalPosterior::new(prior, observed.removal_trials());
    for cell in cells {
        findings[cell.place] = posterior.as_ref().map_err(Clone::clone).and_then(|posterior| {
            if !cell.method.needs_draws() {
                return cell.method.find(posterior, question.two_sided_level());
            }
            let Chains { chains, draws, seed, .. } = question.chains;
            let values = posterior.draws(chains * draws, &mut Seed(seed).named("removal_probability").stream());
            let sampled = Sampled::new(values.ok_or_else(not_integrated)?, chains, true);
            cell.method.find_with_errors(&sampled, question.two_sided_level())
        });
    }
}

/// The most derived quantities whose draws are kept for plots and diagnostics.
pub const KEPT_SERIES: usize = 8;

/// `thorough` adds Monte Carlo errors and checks of the tails, which a study has no use for. It also returns the
/// labels and the draws of the first derived quantities that had to be sampled.
pub fn answer(
    question: &Question,
    observed: Observed,
    (posterior, draws): (&Posterior, Option<&Draws>),
    chains: &Chains,
    findings: &mut [Answer<Finding>],
    thorough: bool,
) -> Result<Vec<(String, Vec<f64>)>> {
    let (mut series, effort) = (Vec::new(), if thorough { Effort::Full } else { Effort::Brief });
    let (has_draws, draws) = (draws.is_some(), LazyDraws::new(draws, chains));
    let (cells, level): (Vec<_>, _) = (cells_of_lives(question).collect(), question.two_sided_level());
    for cells in cells.chunk_by(|a, b| a.index == b.index) {
        chains.progress.check()?;
        let quantity = cells[0].quantity;
        let future = match quantity.future(observed) {
            Ok(future) => future,
            Err(missing) => {
                cells.iter().for_each(|cell| findings[cell.place] = Err(missing.clone()));
                continue;
            }
        };
        let answers = BayesQuantity::new(posterior, (quantity, future), &draws, effort);
        for Asked { place, method, .. } in cells {
            findings[*place] = answers.find(method, level);
            if findings[*place].as_ref().is_err_and(|missing| missing.code == Absence::InfiniteValue)
                && quantity.elementary().is_none()
                && let Some(own) = quantity.expression().and_then(|expression| expression.why_not_finite())
            {
                findings[*place] =
                    Err(Missing { reason: format!("under most of the posterior, {}", own.reason).into(), ..own });
            }
        }
        let is_kept = thorough && has_draws && quantity.parameter().is_none() && series.len() < KEPT_SERIES;
        series.extend(answers.into_values().filter(|_| is_kept).map(|values| (quantity.label.clone(), values)));
    }
    chains.progress.check().map(|()| series)
}

/// Gives every cell of the lives' posterior the same reason.
pub fn refuse(question: &Question, missing: &Missing, findings: &mut [Answer<Finding>]) {
    cells_of_lives(question).for_each(|cell| findings[cell.place] = Err(missing.clone()));
}
