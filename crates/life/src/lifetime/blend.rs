//! A life that is one of several by chance, as in a mixture or in a batch that has not been seen.

use numeric::log_sum_exp;
use numeric::special::ln_add_exp;

use crate::family::Logs;

/// Sums within this factor of 1 have lost nothing to underflow or overflow.
const SAFE: f64 = 1e250;

/// From each life's chance and its logs at one time.
pub fn logs(lives: impl Iterator<Item = (f64, Logs<f64>)> + Clone) -> Logs<f64> {
    let (mut failed, mut surviving, mut density) = (0.0, 0.0, 0.0);
    for (chance, logs) in lives.clone() {
        // The smaller of F and S keeps its digits, and gives the other.
        let is_early = logs.survival > -0.5;
        let smaller = if is_early { -logs.survival.exp_m1() } else { logs.survival.exp() };
        let (own_failed, own_surviving) = if is_early { (smaller, 1.0 - smaller) } else { (1.0 - smaller, smaller) };
        (failed, surviving) = (failed + chance * own_failed, surviving + chance * own_surviving);
        if logs.survival != f64::NEG_INFINITY {
            density += chance * (logs.survival + logs.hazard).exp();
        }
    }
    let (ln_surviving, ln_density) = match [surviving, density].iter().all(|sum| (1.0 / SAFE..SAFE).contains(sum)) {
        true => (surviving.ln(), density.ln()),
        false => sums_in_logs(lives),
    };
    let survival = if failed < 0.5 { (-failed).ln_1p() } else { ln_surviving };
    Logs { survival, hazard: ln_density - survival }
}

/// ln S and ln f.
fn sums_in_logs(lives: impl Iterator<Item = (f64, Logs<f64>)>) -> (f64, f64) {
    let (mut survival, mut density) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
    for (chance, logs) in lives.filter(|(_, logs)| logs.survival != f64::NEG_INFINITY) {
        survival = ln_add_exp(survival, chance.ln() + logs.survival);
        density = ln_add_exp(density, chance.ln() + logs.survival + logs.hazard);
    }
    (survival, density)
}

/// The mean of the variances plus the variance of the means, from each life's logs of its chance, mean and variance.
pub fn ln_variance(ln_mean: f64, lives: impl Iterator<Item = [f64; 3]>) -> f64 {
    if !ln_mean.is_finite() {
        return ln_mean + f64::INFINITY;
    }
    let terms = lives.map(|[ln_chance, own_mean, own_variance]| {
        ln_chance + ln_add_exp(own_variance, super::numerical::ln_squared_gap(own_mean, ln_mean))
    });
    let terms: Vec<f64> = terms.collect();
    let unbounded = terms.iter().copied().find(|term| term.is_nan() || *term == f64::INFINITY);
    unbounded.unwrap_or_else(|| log_sum_exp(terms.into_iter()))
}
