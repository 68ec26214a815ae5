//! What an estimator maximises.

/// A function of the parameters that an estimator maximises, such as the log-likelihood.
pub trait Criterion {
    /// Fills the gradient unless that slice is empty. Minus infinity wherever it is not a number.
    fn ln(&self, theta: &[f64], gradient: &mut [f64]) -> f64;

    /// Whether [`Criterion::ln_roughly`] is much cheaper.
    fn has_rough_form(&self) -> bool {
        false
    }

    /// An unchecked approximation, to find where a search should start.
    fn ln_roughly(&self, theta: &[f64], gradient: &mut [f64]) -> f64 {
        self.ln(theta, gradient)
    }
}
