//! Branch-free `exp` and `ln`, which the compiler turns into vector code, and sums in a fixed order.
//!
//! They use no fused multiply-add, so every instruction set gives the same bits as the scalar fallback.

/// Sums run in this many interleaved lanes, whatever the width of the processor's vectors.
pub const LANES: usize = 8;

/// Compiles a function for AVX-512, AVX2 and the baseline (which on ARM has NEON), and picks one at run time.
#[macro_export]
macro_rules! vectorised {
    ($function:item) => {
        #[multiversion::multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
        $function
    };
}

/// ln 2 in two parts. The first has 32 significant bits, so its product with any exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() & !0x1f_ffff);
const LN_2_LOW: f64 = (std::f64::consts::LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
/// Adding 1.5 * 2^52 rounds to an integer and leaves it in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

#[inline(always)]
fn power_of_two(exponent: f64) -> f64 {
    f64::from_bits((exponent + (ROUNDER + 1023.0)).to_bits() << 52)
}

/// (k, r) with x = k ln 2 + r and |r| <= ln(2) / 2.
#[inline(always)]
pub(super) fn split_exp(x: f64) -> (f64, f64) {
    let x = if x > 710.0 { 710.0 } else { x };
    let x = if x < -746.0 { -746.0 } else { x };
    let k = (x * std::f64::consts::LOG2_E + ROUNDER) - ROUNDER;
    (k, (x - k * LN_2_HIGH) - k * LN_2_LOW)
}

/// By Taylor's series in Estrin's order.
#[inline(always)]
pub(super) fn exp_m1_near_zero(r: f64) -> f64 {
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = (1.0 / 2.0 + r * (1.0 / 6.0)) + r2 * (1.0 / 24.0 + r * (1.0 / 120.0));
    let middle = (1.0 / 720.0 + r * (1.0 / 5040.0)) + r2 * (1.0 / 40_320.0 + r * (1.0 / 362_880.0));
    let high =
        (1.0 / 3_628_800.0 + r * (1.0 / 39_916_800.0)) + r2 * (1.0 / 479_001_600.0 + r * (1.0 / 6_227_020_800.0));
    r + r2 * (low + r4 * (middle + r4 * high))
}

/// (1 + rest) 2^k in two steps, so that the result can be subnormal or infinite.
#[inline(always)]
pub(super) fn assemble_exp(k: f64, rest: f64) -> f64 {
    let half = (k * 0.5 + ROUNDER) - ROUNDER;
    (1.0 + rest) * power_of_two(half) * power_of_two(k - half)
}

#[inline(always)]
pub(super) fn assemble_exp_m1(k: f64, rest: f64) -> f64 {
    let far = assemble_exp(k, rest) - 1.0;
    if k == 0.0 { rest } else { far }
}

/// 1 - (1 + rest) 2^k, and what its log is too high by, since the subtraction rounds digits away.
#[inline(always)]
pub(super) fn complement_of_exp(k: f64, rest: f64) -> (f64, f64) {
    let power = assemble_exp(k, rest);
    let correction = (((1.0 - power) - 1.0) + power) / (1.0 - power);
    if k == 0.0 { (0.0 - rest, 0.0) } else { (1.0 - power, correction) }
}

#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let (k, r) = split_exp(x);
    assemble_exp(k, exp_m1_near_zero(r))
}

#[inline(always)]
pub fn exp_m1(x: f64) -> f64 {
    let (k, r) = split_exp(x);
    assemble_exp_m1(k, exp_m1_near_zero(r))
}

/// (k, f) with x = 2^k (1 + f) and 1 + f between sqrt(1/2) and sqrt(2), for a normal positive x.
#[inline(always)]
fn split_normal(x: f64) -> (f64, f64) {
    const SQRT_HALF: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    const TWO_52: f64 = 4_503_599_627_370_496.0;
    let shifted = x.to_bits().wrapping_add(1.0_f64.to_bits() - SQRT_HALF);
    let k = f64::from_bits((shifted >> 52) | TWO_52.to_bits()) - (TWO_52 + 1023.0);
    (k, f64::from_bits((shifted & ((1 << 52) - 1)).wrapping_add(SQRT_HALF)) - 1.0)
}

#[inline(always)]
pub(super) fn split_ln(x: f64) -> (f64, f64) {
    let subnormal = x < f64::MIN_POSITIVE;
    let (k, f) = split_normal(if subnormal { x * 18_014_398_509_481_984.0 } else { x });
    (if subnormal { k - 54.0 } else { k }, f)
}

#[inline(always)]
pub(super) fn split_ln_1p(x: f64) -> (f64, f64) {
    let (k, f) = split_normal(1.0 + x);
    (k, if k == 0.0 { x } else { f })
}

/// The s with ln(1 + f) = 2 atanh(s).
#[inline(always)]
pub(super) fn atanh_argument(f: f64) -> f64 {
    f / (2.0 + f)
}

/// 2 atanh(s) / s - 2
#[inline(always)]
pub(super) fn atanh_series(s: f64) -> f64 {
    let z = s * s;
    let z2 = z * z;
    let z4 = z2 * z2;
    let low = (2.0 / 3.0 + z * (2.0 / 5.0)) + z2 * (2.0 / 7.0 + z * (2.0 / 9.0));
    let middle = (2.0 / 11.0 + z * (2.0 / 13.0)) + z2 * (2.0 / 15.0 + z * (2.0 / 17.0));
    z * (low + z4 * (middle + z4 * (2.0 / 19.0 + z * (2.0 / 21.0))))
}

/// k ln 2 + ln(1 + f). `x` is the number whose log this is.
#[inline(always)]
pub(super) fn assemble_ln(x: f64, (k, f): (f64, f64), s: f64, series: f64) -> f64 {
    let value = k * LN_2_HIGH + (f + (k * LN_2_LOW - s * (f - series)));
    let value = if x < f64::INFINITY { value } else { x };
    let value = if x == 0.0 { f64::NEG_INFINITY } else { value };
    if x < 0.0 { f64::NAN } else { value }
}

#[inline(always)]
fn finish_ln(x: f64, (k, f): (f64, f64)) -> f64 {
    let s = atanh_argument(f);
    assemble_ln(x, (k, f), s, atanh_series(s))
}

#[inline(always)]
pub fn ln(x: f64) -> f64 {
    finish_ln(x, split_ln(x))
}

#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    finish_ln(1.0 + x, split_ln_1p(x))
}

/// ln(1 + e^x)
#[inline(always)]
pub fn softplus(x: f64) -> f64 {
    (if x > 0.0 { x } else { 0.0 }) + ln_1p(exp(-x.abs()))
}

/// ln(1 - e^x), and minus infinity for x >= 0.
#[inline(always)]
pub fn ln_1m_exp(x: f64) -> f64 {
    let (k, r) = split_exp(if x > 0.0 { 0.0 } else { x });
    let (complement, correction) = complement_of_exp(k, exp_m1_near_zero(r));
    ln(complement) - correction
}

#[inline(always)]
pub fn add_lanes(lanes: [f64; LANES]) -> f64 {
    ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]))
}

vectorised! {
    pub fn sum(values: &[f64]) -> f64 {
        let (chunks, rest) = values.as_chunks::<LANES>();
        let mut lanes = [0.0; LANES];
        for chunk in chunks {
            for lane in 0..LANES {
                lanes[lane] += chunk[lane];
            }
        }
        add_lanes(lanes) + rest.iter().sum::<f64>()
    }
}

/// The inner product over the length of the shorter slice, for use inside a vectorised function.
#[inline(always)]
pub fn dot_inline(left: &[f64], right: &[f64]) -> f64 {
    let length = left.len().min(right.len());
    let (left_chunks, left_rest) = left[..length].as_chunks::<LANES>();
    let (right_chunks, right_rest) = right[..length].as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for (a, b) in left_chunks.iter().zip(right_chunks) {
        for lane in 0..LANES {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    // Without this barrier the compiler halves the loop's vectors, to suit the order in which the lanes are added.
    let lanes = if left_chunks.len() > 4 { std::hint::black_box(lanes) } else { lanes };
    add_lanes(lanes) + left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum::<f64>()
}

vectorised! {
    pub fn dot(left: &[f64], right: &[f64]) -> f64 {
        dot_inline(left, right)
    }
}

/// Replaces each value by `function` of it. Short tails are padded, so that they too run as one vector.
#[inline(always)]
pub fn map_inline(values: &mut [f64], function: impl Fn(f64) -> f64) {
    let (chunks, rest) = values.as_chunks_mut::<LANES>();
    let mut padded = [1.0; LANES];
    padded[..rest.len()].copy_from_slice(rest);
    let tail = std::slice::from_mut(&mut padded);
    for part in [chunks, &mut tail[..usize::from(!rest.is_empty())]] {
        for chunk in part {
            for value in chunk {
                *value = function(*value);
            }
        }
    }
    rest.copy_from_slice(&padded[..rest.len()]);
}

vectorised! {
    #[allow(clippy::redundant_closure, reason = "only the closure is sure to be inlined into the vector code")]
    pub fn exp_in_place(values: &mut [f64]) {
        map_inline(values, #[inline(always)] |x| exp(x));
    }
}

vectorised! {
    #[allow(clippy::redundant_closure, reason = "only the closure is sure to be inlined into the vector code")]
    pub fn ln_in_place(values: &mut [f64]) {
        map_inline(values, #[inline(always)] |x| ln(x));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn ulps(a: f64, b: f64) -> u64 {
        if a == b || (a.is_nan() && b.is_nan()) { 0 } else { a.to_bits().abs_diff(b.to_bits()) }
    }

    proptest! {
        #![proptest_config(base::seeded_cases!(4000))]

        #[test]
        fn kernels_are_within_four_ulps_of_libm(x in -745.0..709.7_f64, shrink in 0..60_i32, positive in prop::num::f64::POSITIVE | prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL) {
            let x = x * 0.5_f64.powi(shrink);
            prop_assert!(ulps(exp(x), libm::exp(x)) <= 4);
            prop_assert!(ulps(exp_m1(x), libm::expm1(x)) <= 4);
            prop_assert!(ulps(ln_1p(x), libm::log1p(x)) <= 4);
            prop_assert!(ulps(ln(positive), libm::log(positive)) <= 4);
            prop_assert!(ulps(ln(x), libm::log(x)) <= 4);
            prop_assert!(ulps(ln_1m_exp(-x.abs()), crate::special::ln_1m_exp(-x.abs())) <= 4);
        }

        #[test]
        fn vector_code_gives_the_bits_of_scalar_code(values in prop::collection::vec(-800.0..800.0_f64, 0..70)) {
            let (mut exps, mut logs) = (values.clone(), values.clone());
            exp_in_place(&mut exps);
            ln_in_place(&mut logs);
            for (index, &value) in values.iter().enumerate() {
                prop_assert_eq!(ulps(exps[index], exp(std::hint::black_box(value))), 0);
                prop_assert_eq!(ulps(logs[index], ln(std::hint::black_box(value))), 0);
            }
            prop_assert_eq!(dot(&values, &values), dot_inline(&values, &values));
        }
    }

    #[test]
    fn kernels_keep_the_special_values() {
        for x in [0.0, -1.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN, 710.0, -746.0, f64::MAX] {
            assert_eq!(ulps(exp(x), x.exp()), 0, "exp({x})");
            assert!(ulps(exp_m1(x), x.exp_m1()) <= 1, "exp_m1({x})");
            assert!(ulps(ln(x), x.ln()) <= 1, "ln({x})");
            assert!(ulps(ln_1p(x), x.ln_1p()) <= 1, "ln_1p({x})");
        }
    }
}
