//! The incomplete gamma function over a run of values that share a shape.
//!
//! The series and the continued fraction of [`special::ln_gamma_tails`] are taken to one length for the whole run, that
//! of its slowest value, so that they are vector code.

use super::special::{
    ln_gamma, {self},
};
use super::staged::{
    Scratch, take, update, {self},
};
use crate::vectorised;

/// Outside these shapes, and these logs of x, the scalar function has branches that keep its accuracy.
const SHAPES: std::ops::Range<f64> = 1e-2..200.0;
const LN_LIMIT: f64 = 500.0;

vectorised! {
    /// 1 + x / (a + 1) + x^2 / ((a + 1)(a + 2)) + ..., for x up to `greatest`.
    fn series(a: f64, greatest: f64, xs: &[f64], sums: &mut [f64]) {
        let (mut term, mut total, mut length) = (1.0, 1.0, 0);
        while term > 1e-17 * total {
            length += 1;
            term *= greatest / (a + f64::from(length));
            total += term;
        }
        sums.fill(1.0);
        for k in (1..=length).rev().step_by(2) {
            let [inner, outer] = [k + 1, k].map(|k| (a + f64::from(k)).recip());
            update!(|sum in sums, x in xs| 1.0 + x * outer * (1.0 + x * inner * sum));
        }
        if length % 2 == 0 {
            update!(|sum in sums, x in xs| 1.0 + x / (a + 1.0) * sum);
        }
    }
}

vectorised! {
    /// Legendre's continued fraction, from the bottom up, for x from `least` on.
    fn fraction(a: f64, least: f64, xs: &[f64], values: &mut [f64]) {
        let length = special::upper_gamma_fraction(a, least).1;
        values.fill(f64::INFINITY);
        for k in (0..=length).rev().map(f64::from) {
            let (numerator, offset) = ((k + 1.0) * (a - k - 1.0), 2.0 * k + 1.0 - a);
            update!(|rest in values, x in xs| x + offset + numerator / rest);
        }
    }
}

/// ln P(X > x) if `upper`, and otherwise ln P(X <= x), from ln x, for a gamma variable X of shape a and rate 1.
pub fn ln_tail(a: f64, upper: bool, ln_xs: &[f64], out: &mut [f64], scratch: &mut Scratch) {
    if !SHAPES.contains(&a) || !ln_xs.iter().all(|ln_x| ln_x.abs() < LN_LIMIT) {
        let tails = ln_xs.iter().map(|ln_x| special::ln_gamma_tails_of_ln(a, *ln_x));
        return out.iter_mut().zip(tails).for_each(|(out, (below, above))| *out = if upper { above } else { below });
    }
    let ([xs, direct], scratch) = take(scratch, out.len());
    staged::exp(ln_xs, xs, scratch);
    // Below a + 1 the series gives the lower tail, and from there on the fraction gives the upper one.
    let is_low = |x: f64| x < a + 1.0;
    let greatest_low = xs.iter().copied().filter(|x| is_low(*x)).reduce(f64::max);
    let least_high = xs.iter().copied().filter(|x| !is_low(*x)).reduce(f64::min);
    if let Some(greatest) = greatest_low {
        series(a, greatest, xs, out);
    }
    if let Some(least) = least_high {
        fraction(a, least, xs, direct);
    }
    update!(|sum in out, fraction in direct, x in xs| if is_low(x) { sum / a } else { fraction.recip() });
    staged::ln(out, direct, scratch);
    let ln_gamma = ln_gamma(a);
    update!(|ln_ratio in direct, x in xs, ln_x in ln_xs| (a * ln_x - x - ln_gamma + ln_ratio).min(0.0));
    if (if upper { greatest_low } else { least_high }).is_some() {
        staged::ln_1m_exp(direct, out, scratch);
    }
    update!(|other in out, direct in direct, x in xs| if is_low(x) == upper { other } else { direct });
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::staged::{RUN, SCRATCH_RUNS};

    proptest! {
        #![proptest_config(base::seeded_cases!(1000))]

        #[test]
        fn a_run_gives_the_tails_of_single_values(ln_a in -6.0..6.0_f64, zs in prop::collection::vec(-1.0..1.0_f64, 1..30), width in prop::sample::select(vec![0.1, 1.0, 5.0, 40.0, 700.0])) {
            let (a, ln_xs) = (ln_a.exp(), zs.iter().map(|z| ln_a.exp().ln_1p() + width * z).collect::<Vec<_>>());
            for upper in [false, true] {
                let mut out = vec![f64::NAN; ln_xs.len()];
                ln_tail(a, upper, &ln_xs, &mut out, &mut [[f64::NAN; RUN]; SCRATCH_RUNS]);
                for (ln_x, got) in ln_xs.iter().zip(out) {
                    let (below, above) = special::ln_gamma_tails_of_ln(a, *ln_x);
                    let wanted = if upper { above } else { below };
                    prop_assert!(got == wanted || (got - wanted).abs() <= 2e-12 * wanted.abs() + 1e-300, "{got}, not {wanted}");
                }
            }
        }
    }
}
