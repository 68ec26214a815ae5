//! A user's own model, given as its log density alone.

use super::user_model::Model as UserModel;
use super::variable::Variable;

/// A density known up to a constant, on the parameters' own scales. `Chains::sample` adds the transforms that keep
/// each in its range, with their Jacobians.
pub trait LogDensity: Sync {
    /// The parameters, in the order of `values`.
    fn variables(&self) -> Vec<Variable>;

    /// Minus infinity, or NaN, where the density is zero.
    fn log_density(&self, values: &[f64]) -> f64;

    /// The derivative of the log density in each parameter. Without it, central differences are taken.
    fn gradient(&self, _values: &[f64]) -> Option<Vec<f64>> {
        None
    }
}

/// A density as a model with no data. Nothing tells its prior from its likelihood.
pub struct OfDensity<'a>(pub &'a dyn LogDensity);

impl UserModel for OfDensity<'_> {
    type Data = ();

    fn variables(&self) -> Vec<Variable> {
        self.0.variables()
    }

    fn log_prior(&self, _: &[f64]) -> f64 {
        0.0
    }

    fn log_likelihood(&self, (): &(), values: &[f64]) -> f64 {
        self.0.log_density(values)
    }

    fn gradient(&self, (): &(), values: &[f64]) -> Option<Vec<f64>> {
        self.0.gradient(values)
    }
}
