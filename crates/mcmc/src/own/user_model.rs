//! The trait that users implement for a model of any kind.

use super::gibbs::Gibbs;
use super::variable::Variable;
use crate::sampler::Stream;

/// A model of any kind: its parameters, its prior and its likelihood. `ModelAnalysis` fits it.
///
/// `values` always holds the parameters in the order of [`variables`](Self::variables), on their own scales. Each of
/// the other methods adds something to what the model can do.
pub trait Model: Sync {
    /// One data set, observed or simulated.
    type Data: Sync;

    /// The parameters, each with its range.
    fn variables(&self) -> Vec<Variable>;

    /// The log of the prior density, up to a constant. Minus infinity, or NaN, where it is zero.
    fn log_prior(&self, values: &[f64]) -> f64;

    /// The log-likelihood, up to a constant. It is called only where the prior is positive. NaN counts as minus
    /// infinity, with a warning if the draws come near it.
    fn log_likelihood(&self, data: &Self::Data, values: &[f64]) -> f64;

    /// A data set at these parameters. Studies, calibration and predictive checks need it.
    fn simulate(&self, _values: &[f64], _stream: &mut Stream) -> Option<Self::Data> {
        None
    }

    /// The parameters drawn from the prior. Calibration needs it, and so does a scenario with no stated truth. The
    /// search for other modes also starts from such draws.
    fn draw_prior(&self, _stream: &mut Stream) -> Option<Vec<f64>> {
        None
    }

    /// The derivative of the log prior plus the log-likelihood in each parameter. Without it, differences are taken.
    fn gradient(&self, _data: &Self::Data, _values: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// The full conditionals, with the names and the order of the variables. If all can be drawn from, they are used.
    fn conditionals<'a>(&'a self, _data: &'a Self::Data) -> Option<Gibbs<'a>> {
        None
    }

    /// Named features of a data set, such as its largest value. Each gets a posterior predictive check.
    fn statistics(&self, _data: &Self::Data) -> Vec<(&'static str, f64)> {
        Vec::new()
    }

    /// The log-likelihood of each observation, for leave-one-out cross-validation.
    fn pointwise_log_likelihood(&self, _data: &Self::Data, _values: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// Whether the prior and the likelihood include their constants. If so, the fit has a marginal likelihood.
    fn is_normalised(&self) -> bool {
        false
    }
}
