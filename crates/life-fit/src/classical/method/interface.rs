//! What a classical estimator or interval supplies.

use base::error::{Answer, Result};
use life::model::{Estimand, LifeModel};
use life::plan::Protocol;
use mcmc::summary::finding::Finding;

use crate::classical::fit::ClassicalFit;
use crate::conjugate::JointRegion;

pub const FOR_FUNCTIONS: &str = "it is for parameters and their functions, not for predictions";
pub const FOR_PREDICTIONS: &str = "it is for predictions, such as `withdrawn` or `life`";

/// What a method rests on, where a report speaks of that.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Principle {
    ProfileLikelihood,
    PlugIn,
    Bootstrap,
    Other,
}

pub trait ClassicalMethod: Send + Sync {
    /// In a few plain words.
    fn meaning(&self) -> &'static str;
    /// `index` is the quantity's place in the request.
    fn find(&self, fit: &ClassicalFit, quantity: &Estimand, index: usize) -> Answer<Finding>;

    fn applies(&self, quantity: &Estimand, _model: &LifeModel, _fixed: &[Option<f64>]) -> bool {
        !quantity.is_prediction()
    }

    fn principle(&self) -> Principle {
        Principle::Other
    }

    /// What it applies to, for a warning when that is none of the quantities.
    fn requirement(&self) -> &'static str {
        FOR_FUNCTIONS
    }

    /// Long work that all its findings share, and that can be cancelled.
    fn prepare(&self, _fit: &mut ClassicalFit) -> Result<()> {
        Ok(())
    }

    /// Whether it can answer for one of the data's batches, with that batch's effect at its mean given the data.
    fn takes_known_batches(&self) -> bool {
        false
    }

    /// Whether it has no answer where the likelihood has no maximum.
    fn needs_maximum(&self) -> bool {
        true
    }

    /// The loss by which a study scores an estimator.
    fn loss(&self, estimate: f64, truth: f64) -> f64 {
        (estimate - truth).powi(2)
    }

    /// An estimator that is reported beside this interval.
    fn companion(&self) -> Option<&'static str> {
        None
    }

    /// A note on all its results under a plan.
    fn caveat(&self, _plan: &Protocol) -> Option<&'static str> {
        None
    }

    /// A joint region for two parameters, if it gives one for this model.
    fn region(&self, _fit: &ClassicalFit) -> Option<Answer<JointRegion>> {
        None
    }
}
