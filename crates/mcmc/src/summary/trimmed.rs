//! The estimate without the tails that no sampler reaches, where it does not matter just where they are cut.

use base::error::Trimmed;

use super::loss::BayesRule;
use super::marginal::Marginal;
use super::sampled::Sampled;

/// The shares of the draws that are left out at each end: for the estimate, and for the check on it.
const FINE_CUT: f64 = 1e-4;
const COARSE_CUT: f64 = 1e-3;
const LEAST_COARSE: usize = 2;
/// The check may move the estimate by this much of the posterior's spread.
const TOLERANCE: f64 = 0.05;

/// Whether an estimate hardly moves when the extreme draws are left out.
pub fn is_stable(rule: &dyn BayesRule, sampled: &Sampled, estimate: f64) -> bool {
    let coarse = || {
        let count = (COARSE_CUT * sampled.values.len() as f64).ceil() as usize;
        let inner = sampled.without_extremes(count.max(LEAST_COARSE))?;
        let central = 0.5 * (inner.quantile(0.84).ok()? - inner.quantile(0.16).ok()?);
        // A count that is nearly always the same has no central spread.
        let spread = if central > 0.0 { central } else { numeric::variance(&inner.values).sqrt() };
        Some((rule.estimate(&inner).ok()?, spread))
    };
    coarse().is_some_and(|(coarse, spread)| (estimate - coarse).abs() <= TOLERANCE * spread + 1e-12 * coarse.abs())
}

/// `None` if it depends on the cut.
pub fn trimmed(rule: &dyn BayesRule, sampled: &Sampled, with_error: bool) -> Option<Trimmed> {
    let inner = sampled.without_extremes((FINE_CUT * sampled.values.len() as f64) as usize)?;
    let value = rule.estimate(&inner).ok().filter(|value| is_stable(rule, sampled, *value))?;
    Some(Trimmed { value, mcse: with_error.then(|| rule.error(&inner, value).0).flatten() })
}
