//! Special functions, with tails in logs so that they do not underflow.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, SQRT_2};

use super::roots;

pub const HALF_LN_TWO_PI: f64 = 0.918_938_533_204_672_7;

pub fn ln_gamma(x: f64) -> f64 {
    libm::lgamma(x)
}

pub fn ln_beta(a: f64, b: f64) -> f64 {
    let (small, large) = (a.min(b), a.max(b));
    ln_gamma(small) - ln_gamma_ratio(large, small)
}

/// ln Gamma(x) less Stirling's (x - 1/2) ln x - x + ln(2 pi) / 2, for x >= 20.
fn stirling_error(x: f64) -> f64 {
    let z = 1.0 / (x * x);
    (1.0 / 12.0 - z * (1.0 / 360.0 - z * (1.0 / 1260.0 - z * (1.0 / 1680.0 - z / 1188.0)))) / x
}

/// ln(Gamma(x + step) / Gamma(x)), without the cancellation of two large logs.
pub fn ln_gamma_ratio(x: f64, step: f64) -> f64 {
    if x.min(x + step) < 20.0 {
        return ln_gamma(x + step) - ln_gamma(x);
    }
    (x + step - 0.5) * (step / x).ln_1p() + step * (x.ln() - 1.0) + stirling_error(x + step) - stirling_error(x)
}

/// Below e to this power, ln(1 + y), 1 - e^-y and -ln(1 - y) all equal y to the last digit.
const LINEAR_BELOW: f64 = -40.0;

/// `near`, or where `far` is below [`LINEAR_BELOW`], that.
#[inline(always)]
pub(super) fn unless_linear<R: Into<f64>>(near: R, far: R) -> f64 {
    let (near, far) = (near.into(), far.into());
    if far < LINEAR_BELOW { far } else { near }
}

/// ln(1 - e^x), and minus infinity for x >= 0.
pub fn ln_1m_exp(x: f64) -> f64 {
    if x >= 0.0 {
        f64::NEG_INFINITY
    } else if x > -LN_2 {
        (-x.exp_m1()).ln()
    } else {
        (-x.exp()).ln_1p()
    }
}

/// ln(1 + e^x)
pub fn softplus(x: f64) -> f64 {
    (if x < 0.0 { 0.0 } else { x }) + (-x.abs()).exp().ln_1p()
}

/// ln(e^a + e^b)
pub fn ln_add_exp(a: f64, b: f64) -> f64 {
    a.max(b) + softplus(if a == b { 0.0 } else { -(a - b).abs() })
}

/// ln|e^x - 1|
pub fn ln_abs_exp_m1(x: f64) -> f64 {
    x.max(0.0) + ln_1m_exp(-x.abs())
}

/// ln(1 + x) / x, and infinity for x <= -1.
pub fn ln_1p_ratio(x: f64) -> f64 {
    ln_1p_ratio_by(x, f64::ln_1p)
}

pub fn ln_1p_ratio_slope(x: f64) -> f64 {
    ln_1p_ratio_slope_by(x, f64::ln_1p)
}

/// Both branches are computed, so that a loop over these can be vectorised.
#[inline(always)]
pub fn ln_1p_ratio_by(x: f64, ln_1p: impl Fn(f64) -> f64) -> f64 {
    let ratio = ln_1p(if x < -1.0 { -1.0 } else { x }) / x;
    if x == 0.0 { 1.0 } else { ratio }
}

#[inline(always)]
pub fn ln_1p_ratio_slope_by(x: f64, ln_1p: impl Fn(f64) -> f64) -> f64 {
    let series = -0.5 + x * (2.0 / 3.0 - x * (0.75 - x * (0.8 - x * 5.0 / 6.0)));
    let direct = (1.0 / (1.0 + x) - ln_1p_ratio_by(x, ln_1p)) / x;
    if x.abs() < 1e-3 { series } else { direct }
}

/// ln P(Z > z) for a standard normal Z.
pub fn ln_normal_sf(z: f64) -> f64 {
    if z < 0.0 {
        (-0.5 * libm::erfc(-z * FRAC_1_SQRT_2)).ln_1p()
    } else if z < 30.0 {
        (0.5 * libm::erfc(z * FRAC_1_SQRT_2)).ln()
    } else {
        -0.5 * z * z + ln_scaled_normal_sf(z)
    }
}

/// ln P(Z > z) + z^2 / 2, for z >= 0.
pub fn ln_scaled_normal_sf(z: f64) -> f64 {
    if z < 4.0 {
        return ln_normal_sf(z) + 0.5 * z * z;
    }
    // Laplace's continued fraction for the reciprocal of Mills' ratio.
    -HALF_LN_TWO_PI - (1..=60).rev().fold(z, |rest, k| z + f64::from(k) / rest).ln()
}

pub fn normal_quantile(probability: f64) -> f64 {
    -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * probability)
}

/// The z at which ln P(Z > z) is `ln_sf`, also where that probability underflows.
pub fn normal_at_ln_sf(ln_sf: f64) -> f64 {
    if ln_sf > -LN_2 {
        return normal_quantile(-ln_sf.exp_m1());
    }
    if ln_sf > -600.0 {
        return -normal_quantile(ln_sf.exp());
    }
    (0..6).fold((-2.0 * ln_sf).sqrt(), |z, _| (2.0 * (ln_scaled_normal_sf(z) - ln_sf)).sqrt())
}

/// ln(x^a e^-x / Gamma(a)): the density of ln X for a gamma variable X of shape a and rate 1.
pub fn ln_gamma_kernel(a: f64, x: f64, ln_x: f64) -> f64 {
    let excess = (x - a) / a;
    if a < 20.0 || excess.abs() > 0.9 {
        return a * ln_x - x - ln_gamma(a);
    }
    a * (excess.ln_1p() - excess) + 0.5 * a.ln() - HALF_LN_TWO_PI - stirling_error(a)
}

/// b0 + a1 / (b1 + a2 / (b2 + ...)) by Lentz's method, and the terms that it took. NaN if it does not settle.
fn continued_fraction(b0: f64, term: impl Fn(f64) -> (f64, f64)) -> (f64, i32) {
    let nonzero = |x: f64| if x.abs() < 1e-300 { 1e-300 } else { x };
    let mut value = nonzero(b0);
    let (mut c, mut d) = (value, 0.0);
    for index in 1..2_000_000 {
        let (a, b) = term(f64::from(index));
        d = 1.0 / nonzero(b + a * d);
        c = nonzero(b + a / c);
        value *= c * d;
        if (c * d - 1.0).abs() < 4e-16 || value.is_nan() {
            return (value, index);
        }
    }
    (f64::NAN, 0)
}

/// x^a e^-x over the upper incomplete gamma function, for x from a + 1 on, and the terms that it took.
pub fn upper_gamma_fraction(a: f64, x: f64) -> (f64, i32) {
    continued_fraction(x + 1.0 - a, |k| (k * (a - k), x + 2.0 * k + 1.0 - a))
}

/// (ln P(X <= x), ln P(X > x)) for a gamma variable X of shape a and rate 1.
pub fn ln_gamma_tails(a: f64, x: f64) -> (f64, f64) {
    if a.is_nan() || x.is_nan() || a <= 0.0 || a == f64::INFINITY {
        return (f64::NAN, f64::NAN);
    }
    if x <= 0.0 {
        return (f64::NEG_INFINITY, 0.0);
    }
    if x == f64::INFINITY {
        return (0.0, f64::NEG_INFINITY);
    }
    if a > 1e8 && (x / a - 1.0).abs() < 0.01 {
        // The series would take sqrt(a) terms. Wilson and Hilferty's cube root is accurate to O(1/a) here.
        let z = ((x / a).cbrt() - 1.0 + 1.0 / (9.0 * a)) * 3.0 * a.sqrt();
        return (ln_normal_sf(-z), ln_normal_sf(z));
    }
    let kernel = ln_gamma_kernel(a, x, x.ln());
    if x < a + 1.0 {
        let (mut term, mut sum, mut divisor) = (1.0, 1.0, a);
        while term > 1e-17 * sum {
            divisor += 1.0;
            term *= x / divisor;
            sum += term;
        }
        let lower = (kernel + sum.ln() - a.ln()).min(0.0);
        if a < 1e-6 && lower > -1e-3 {
            // -ln P(X <= x) = a E1(x) to first order in a, where the sum above would cancel.
            let series: f64 = (1..30).scan(-1.0, |term, k| Some(exponential_integral_term(term, x, k))).sum();
            let ln_fall = a.ln() + (series - 0.577_215_664_901_532_9 - x.ln()).ln();
            let ln_lower = -ln_fall.exp();
            return (ln_lower, unless_linear(ln_1m_exp(ln_lower), ln_fall));
        }
        (lower, ln_1m_exp(lower))
    } else {
        let upper = kernel - upper_gamma_fraction(a, x).0.ln();
        (ln_1m_exp(upper), upper)
    }
}

/// The same from ln x, also where x underflows.
pub fn ln_gamma_tails_of_ln(a: f64, ln_x: f64) -> (f64, f64) {
    if ln_x < -600.0 && a > 0.0 {
        let lower = a * ln_x - ln_gamma(a + 1.0);
        return (lower, ln_1m_exp(lower));
    }
    ln_gamma_tails(a, ln_x.exp())
}

fn exponential_integral_term(power: &mut f64, x: f64, k: i32) -> f64 {
    *power *= -x / f64::from(k);
    *power / f64::from(k)
}

/// ln x at which a gamma variable of shape a and rate 1 has ln P(X > x) = `ln_sf`.
pub fn ln_gamma_at_ln_sf(a: f64, ln_sf: f64) -> f64 {
    let ln_cdf = ln_1m_exp(ln_sf);
    // Near zero P(X <= x) = x^a / Gamma(a + 1), which holds to the last digit where x is below e^-40.
    let near_zero = (ln_cdf + ln_gamma(a + 1.0)) / a;
    if near_zero < -40.0 {
        return near_zero;
    }
    let cube = 1.0 - 1.0 / (9.0 * a) + normal_at_ln_sf(ln_sf) / (3.0 * a.sqrt());
    let guess = if cube > 0.3 { a.ln() + 3.0 * cube.ln() } else { near_zero };
    let excess = |ln_x: f64| {
        let (lower, upper) = ln_gamma_tails(a, ln_x.exp());
        if ln_sf < -LN_2 { ln_sf - upper } else { lower - ln_cdf }
    };
    roots::rising_root(excess, guess, 0.02 / a.max(1.0).sqrt(), 1e-15).unwrap_or(f64::NAN)
}

/// The quantile of a gamma variable of rate 1.
pub fn gamma_quantile(a: f64, probability: f64) -> f64 {
    ln_gamma_at_ln_sf(a, (-probability).ln_1p()).exp()
}

/// (ln P(X <= x), ln P(X > x)) for a beta variable, from ln x and ln(1 - x) so that neither is rounded.
pub fn ln_beta_tails(a: f64, b: f64, ln_x: f64, ln_rest: f64) -> (f64, f64) {
    let lower = |a: f64, b: f64, ln_x: f64, ln_rest: f64| {
        let x = ln_x.exp();
        let (fraction, _) = continued_fraction(1.0, |k| {
            let m = (k / 2.0).floor();
            let numerator = if k % 2.0 == 0.0 { m * (b - m) } else { -(a + m) * (a + b + m) };
            (numerator * x / ((a + k - 1.0) * (a + k)), 1.0)
        });
        (a * ln_x + b * ln_rest - ln_beta(a, b) - (a * fraction).ln()).min(0.0)
    };
    if ln_x.exp() < (a + 1.0) / (a + b + 2.0) {
        let below = lower(a, b, ln_x, ln_rest);
        (below, ln_1m_exp(below))
    } else {
        let above = lower(b, a, ln_rest, ln_x);
        (ln_1m_exp(above), above)
    }
}

/// The quantile of ln(X / (1 - X)) for a beta variable X.
pub fn beta_logit_quantile(a: f64, b: f64, probability: f64) -> f64 {
    let excess = |logit: f64| {
        let (lower, upper) = ln_beta_tails(a, b, -softplus(-logit), -softplus(logit));
        if probability > 0.5 { (-probability).ln_1p() - upper } else { lower - probability.ln() }
    };
    roots::rising_root(excess, (a / b).ln(), (1.0 / a + 1.0 / b).sqrt(), 1e-14).unwrap_or(f64::NAN)
}

pub fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    // Expected values are from mpmath at 40 digits.
    #[test]
    fn tails_match_mpmath() {
        assert_close(ln_normal_sf(-8.0), -6.220960574271786e-16, 1e-13);
        assert_close(ln_normal_sf(0.5), -1.1759117615936185, 1e-13);
        assert_close(ln_normal_sf(12.0), -75.4106730015688, 1e-13);
        assert_close(ln_normal_sf(40.0), -804.6084420137538, 1e-13);
        assert_close(ln_gamma_tails(0.3, 0.01).1, -0.32745045049727284, 1e-11);
        assert_close(ln_gamma_tails(2.5, 1.0).1, -0.16352527559465035, 1e-11);
        assert_close(ln_gamma_tails(290.0, 310.0).1, -2.108543482918246, 1e-11);
        assert_close(ln_gamma_tails(290.0, 2000.0).1, -1155.5329716778567, 1e-11);
        assert_close(ln_gamma_tails(100000.0, 99000.0).1, -0.0007577069085657259, 1e-11);
        assert_close(ln_gamma_tails(1e-09, 0.5).1, -21.303488708467093, 1e-8);
        assert_close(ln_gamma_tails(4.0, 10000.0).1, -9974.160438338302, 1e-11);
        assert_close(ln_beta_tails(35.0, 35.0, 0.45_f64.ln(), (-0.45_f64).ln_1p()).0, -1.6012682926656294, 1e-11);
        assert_close(ln_beta_tails(0.5, 2.0, 0.9_f64.ln(), (-0.9_f64).ln_1p()).0, -0.0038900936594811458, 1e-11);
        assert_close(ln_beta_tails(20.0, 3000.0, 0.004_f64.ln(), (-0.004_f64).ln_1p()).0, -3.8031579829754136, 1e-11);
        assert_close(ln_gamma_ratio(1e9, -2.5), -51.80816458799103, 1e-14);
    }

    #[test]
    fn quantiles_invert_the_tails() {
        assert_close(gamma_quantile(2.0, 0.025), 0.242_209_278_543_965, 1e-13);
        for a in [0.01, 0.5, 3.0, 290.0, 1e6] {
            for ln_sf in [-1e-12_f64, -0.3, -5.0, -900.0] {
                let ln_x = ln_gamma_at_ln_sf(a, ln_sf);
                if ln_x > -700.0 {
                    assert_close(ln_gamma_tails(a, ln_x.exp()).1, ln_sf, 1e-9);
                }
            }
        }
        for ln_sf in [-1e-200, -0.1, -3.0, -804.6, -1e8] {
            assert_close(ln_normal_sf(normal_at_ln_sf(ln_sf)), ln_sf, 1e-9);
        }
        assert_close(logistic(beta_logit_quantile(35.0, 35.0, 0.5)), 0.5, 1e-13);
        assert_close(logistic(beta_logit_quantile(1.0, 5000.0, 0.975)), 1.0 - 0.025_f64.powf(2e-4), 1e-10);
    }
}
