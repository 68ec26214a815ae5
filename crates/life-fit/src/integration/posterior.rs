//! An integrated posterior as its users see it, however it was reduced.

use life::model::Estimand;
use life::model::future::FutureFailure;
use mcmc::refusal::Refusal;
use mcmc::sampler::chains::Sampler;
use mcmc::summary::marginal::Marginal;

use super::exact::Exact;
use super::independent::Independent;
use super::marginal::Integrated;
use super::reduced::Reduced;
use super::single::Single;

pub trait ExactPosterior {
    /// The log of the marginal likelihood, if the priors are proper.
    fn ln_evidence(&self) -> f64;
    /// The number of each case that the data allow, with its probability.
    fn probabilities(&self) -> Vec<(usize, f64)>;
    fn has_outer_parameter(&self) -> bool;
    /// `None` if the quantity cannot be integrated.
    fn marginal<'q>(&'q self, quantity: &'q Estimand, failure: Option<FutureFailure>)
    -> Option<Box<dyn Marginal + 'q>>;
    /// `None` if an inverse CDF fails its check of accuracy.
    fn independent_sampler(&self) -> Option<Box<dyn Sampler + '_>>;
    /// A Gibbs sampler on conditionals in closed form. Without `all_exact`, one of them may be a Metropolis step.
    fn gibbs_sampler(&self, all_exact: bool) -> Option<Box<dyn Sampler + '_>>;
}

/// A reduction that may also know its full conditionals.
pub trait WithGibbs: Reduced + Sized {
    fn gibbs_sampler(_exact: &Exact<Self>, _all_exact: bool) -> Option<Box<dyn Sampler + '_>> {
        None
    }
}

impl WithGibbs for Single<'_> {}

impl<R: WithGibbs> ExactPosterior for Exact<R> {
    fn ln_evidence(&self) -> f64 {
        self.ln_evidence
    }

    fn probabilities(&self) -> Vec<(usize, f64)> {
        self.slices.iter().map(|slice| (slice.number, slice.probability)).collect()
    }

    fn has_outer_parameter(&self) -> bool {
        self.slices[0].outer.is_some()
    }

    fn marginal<'q>(
        &'q self,
        quantity: &'q Estimand,
        failure: Option<FutureFailure>,
    ) -> Option<Box<dyn Marginal + 'q>> {
        Some(Box::new(Integrated::new(self, quantity, failure)?))
    }

    fn independent_sampler(&self) -> Option<Box<dyn Sampler + '_>> {
        Some(Box::new(Independent::new(self)?))
    }

    fn gibbs_sampler(&self, all_exact: bool) -> Option<Box<dyn Sampler + '_>> {
        R::gibbs_sampler(self, all_exact)
    }
}

pub type Integration<'a> = Result<Box<dyn ExactPosterior + 'a>, Refusal>;

/// `None` unless every case reduces.
pub fn integrate<'a, R: WithGibbs + 'a>(cases: impl Iterator<Item = Option<R>>) -> Option<Integration<'a>> {
    let exact = Exact::new(cases.collect::<Option<_>>()?);
    Some(exact.map(|exact| Box::new(exact) as Box<dyn ExactPosterior>))
}
