//! How heavy the tail of a sample is (Pareto k), and Pareto-smoothed importance weights (Vehtari et al., 2024).

use numeric::{kernels, log_sum_exp, mean};

/// Above this, the mean of a sample converges too slowly to trust. Above 1 it is infinite.
pub const UNRELIABLE_K: f64 = 0.7;

fn tail_length(draws: usize) -> usize {
    (draws as f64 / 5.0).min(3.0 * (draws as f64).sqrt()).ceil() as usize
}

/// The shape k and the scale of a generalised Pareto fitted to sorted excesses, by Zhang and Stephens's (2009)
/// posterior mean, with k drawn a little towards 0.5.
fn fit(excesses: &[f64]) -> Option<(f64, f64)> {
    let count = excesses.len() as f64;
    let quartile =
        *excesses.get(((count / 4.0 + 0.5) as usize).checked_sub(1)?).filter(|x| **x > 0.0 && count >= 5.0)?;
    let mut logs = excesses.to_vec();
    let mut shape_at = |theta: f64| {
        logs.iter_mut().zip(excesses).for_each(|(log, x)| *log = 1.0 - theta * x);
        kernels::ln_in_place(&mut logs);
        mean(&logs)
    };
    let grid = 30 + count.sqrt() as usize;
    let theta = |j: usize| {
        1.0 / excesses[excesses.len() - 1] + (1.0 - (grid as f64 / (j as f64 + 0.5)).sqrt()) / (3.0 * quartile)
    };
    let mut profile = |theta: f64| {
        let shape = shape_at(theta);
        count * ((-theta / shape).ln() - shape - 1.0)
    };
    let log_weights: Vec<f64> = (0..grid).map(|j| profile(theta(j))).collect();
    let ln_total = log_sum_exp(log_weights.iter().copied());
    let best: f64 = log_weights.iter().enumerate().map(|(j, log)| theta(j) * (log - ln_total).exp()).sum();
    let shape = shape_at(best);
    shape.is_finite().then(|| ((shape * count + 5.0) / (count + 10.0), -shape / best))
}

/// Pareto k of the upper tail. `None` if the tail is too short or too tied to fit.
pub fn pareto_k(mut values: Vec<f64>) -> Option<f64> {
    let cut = values.len().checked_sub(tail_length(values.len()) + 1)?;
    let (_, &mut threshold, tail) = values.select_nth_unstable_by(cut, f64::total_cmp);
    tail.iter_mut().for_each(|value| *value -= threshold);
    tail.sort_unstable_by(f64::total_cmp);
    fit(tail).map(|(shape, _)| shape)
}

/// Replaces the largest log weights by the quantiles of their fitted tail, and returns its k.
pub fn smooth(log_weights: &mut [f64]) -> Option<f64> {
    let length = tail_length(log_weights.len());
    let cut = log_weights.len().checked_sub(length + 1)?;
    let mut order: Vec<usize> = (0..log_weights.len()).collect();
    let by_weight = |a: &usize, b: &usize| log_weights[*a].total_cmp(&log_weights[*b]);
    let (_, &mut threshold, tail) = order.select_nth_unstable_by(cut, by_weight);
    tail.sort_unstable_by(by_weight);
    let top = log_weights[*tail.last()?];
    let floor = (log_weights[threshold] - top).exp();
    let excesses: Vec<f64> = tail.iter().map(|index| (log_weights[*index] - top).exp() - floor).collect();
    let (shape, scale) = fit(&excesses)?;
    for (rank, index) in tail.iter().enumerate() {
        let excess = scale * (-shape * (-(rank as f64 + 0.5) / length as f64).ln_1p()).exp_m1() / shape;
        log_weights[*index] = top + (floor + excess).ln().min(0.0);
    }
    Some(shape)
}

#[cfg(test)]
mod tests {
    use numeric::assert_close;

    use super::*;

    #[test]
    fn smoothing_agrees_with_the_loo_package() {
        // R: w <- -0.8 * log(((1:1000) - 0.5) / 1000); loo::psis(w, r_eff = 1)
        let mut log_weights: Vec<f64> = (0..1000).map(|i| -0.8 * ((f64::from(i) + 0.5) / 1000.0).ln()).collect();
        assert_close(smooth(&mut log_weights).unwrap(), 0.757459832716, 1e-9);
        assert_close(log_weights[3] - log_weights[999], 4.446042476475, 1e-9);
    }
}
