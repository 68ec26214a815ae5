//! The kernels over a run of values, one stage of the formula at a time.
//!
//! A whole kernel is so long a chain of dependent operations that a processor overlaps few values. Short loops through
//! memory are up to three times as quick, and give the same bits.

use std::sync::LazyLock;

use super::chebyshev::{RULE, Series};
use super::kernels::{self};
use super::special;
use super::special::unless_linear;
use crate::vectorised;

/// The most values in a run.
pub const RUN: usize = 128;
/// Room for the stages' results. Each function uses the first few runs, and lends the rest to those that it calls.
pub type Scratch = [[f64; RUN]];
/// The runs that the deepest function needs.
pub const SCRATCH_RUNS: usize = 8;

/// `each!(out, |x in xs, y in ys| body)` fills `out`.
macro_rules! each {
    ($out:expr, |$x:ident in $a:ident| $body:expr) => {
        for (out, &$x) in $out.iter_mut().zip(&*$a) {
            *out = $body;
        }
    };
    ($out:expr, |$x:ident in $a:ident, $y:ident in $b:ident| $body:expr) => {
        for ((out, &$x), &$y) in $out.iter_mut().zip(&*$a).zip(&*$b) {
            *out = $body;
        }
    };
}
pub(crate) use each;

/// The same, where the body also reads the value that it replaces.
macro_rules! update {
    (|$old:ident in $out:ident, $x:ident in $a:ident| $body:expr) => {
        for (out, &$x) in $out.iter_mut().zip(&*$a) {
            let $old = *out;
            *out = $body;
        }
    };
    (|$old:ident in $out:ident, $x:ident in $a:ident, $y:ident in $b:ident| $body:expr) => {
        for ((out, &$x), &$y) in $out.iter_mut().zip(&*$a).zip(&*$b) {
            let $old = *out;
            *out = $body;
        }
    };
}
pub(crate) use update;

/// `N` runs of a length, and the rest of the scratch.
#[inline(always)]
pub fn take<const N: usize>(scratch: &mut Scratch, length: usize) -> ([&mut [f64]; N], &mut Scratch) {
    let (own, rest) = scratch.split_first_chunk_mut::<N>().expect("the scratch has room for the deepest function");
    (own.each_mut().map(|run| &mut run[..length]), rest)
}

/// k and e^r - 1, with x = k ln 2 + r.
#[inline(always)]
fn reduce_exp(xs: impl Iterator<Item = f64>, ks: &mut [f64], rests: &mut [f64]) {
    for ((k, r), x) in ks.iter_mut().zip(rests.iter_mut()).zip(xs) {
        (*k, *r) = kernels::split_exp(x);
    }
    rests.iter_mut().for_each(|r| *r = kernels::exp_m1_near_zero(*r));
}

/// The log of each argument, which `reduce` gives as (k, f) with the argument 2^k (1 + f).
#[inline(always)]
fn ln_by(
    xs: &[f64],
    reduce: impl Fn(f64) -> (f64, f64),
    argument: impl Fn(f64) -> f64,
    out: &mut [f64],
    scratch: &mut Scratch,
) {
    let ([ks, fs, ratios], _) = take(scratch, out.len());
    for (((k, f), ratio), x) in ks.iter_mut().zip(fs.iter_mut()).zip(ratios.iter_mut()).zip(xs) {
        (*k, *f) = reduce(*x);
        *ratio = kernels::atanh_argument(*f);
    }
    each!(out, |ratio in ratios| kernels::atanh_series(ratio));
    for ((((out, k), f), ratio), x) in out.iter_mut().zip(&*ks).zip(&*fs).zip(&*ratios).zip(xs) {
        *out = kernels::assemble_ln(argument(*x), (*k, *f), *ratio, *out);
    }
}

vectorised! {
    pub fn exp(xs: &[f64], out: &mut [f64], scratch: &mut Scratch) {
        let ([ks], _) = take(scratch, out.len());
        reduce_exp(xs.iter().copied(), ks, out);
        update!(|rest in out, k in ks| kernels::assemble_exp(k, rest));
    }
}

vectorised! {
    pub fn exp_m1(xs: &[f64], out: &mut [f64], scratch: &mut Scratch) {
        let ([ks], _) = take(scratch, out.len());
        reduce_exp(xs.iter().copied(), ks, out);
        update!(|rest in out, k in ks| kernels::assemble_exp_m1(k, rest));
    }
}

vectorised! {
    pub fn ln(xs: &[f64], out: &mut [f64], scratch: &mut Scratch) {
        ln_by(xs, kernels::split_ln, |x| x, out, scratch);
    }
}

vectorised! {
    pub fn ln_1p(xs: &[f64], out: &mut [f64], scratch: &mut Scratch) {
        ln_by(xs, kernels::split_ln_1p, |x| 1.0 + x, out, scratch);
    }
}

vectorised! {
    /// ln(1 + e^x)
    pub fn softplus(xs: &[f64], out: &mut [f64], scratch: &mut Scratch) {
        let ([powers], scratch) = take(scratch, out.len());
        each!(out, |x in xs| -x.abs());
        exp(out, powers, scratch);
        ln_1p(powers, out, scratch);
        update!(|rest in out, x in xs| (if x > 0.0 { x } else { 0.0 }) + rest);
    }
}

vectorised! {
    /// ln(1 - e^x), and minus infinity for x >= 0.
    pub fn ln_1m_exp(xs: &[f64], out: &mut [f64], scratch: &mut Scratch) {
        let ([complements, corrections], scratch) = take(scratch, out.len());
        reduce_exp(xs.iter().map(|x| if *x > 0.0 { 0.0 } else { *x }), complements, corrections);
        for (k, rest) in complements.iter_mut().zip(corrections.iter_mut()) {
            (*k, *rest) = kernels::complement_of_exp(*k, *rest);
        }
        ln(complements, out, scratch);
        update!(|value in out, correction in corrections| value - correction);
    }
}

vectorised! {
    /// ln ln(1 + e^x)
    pub fn ln_softplus(xs: &[f64], out: &mut [f64], scratch: &mut Scratch) {
        let ([inner], scratch) = take(scratch, out.len());
        softplus(xs, inner, scratch);
        ln(inner, out, scratch);
        update!(|near in out, x in xs| unless_linear(near, x));
    }
}

vectorised! {
    /// ln(1 - exp(-e^x))
    pub fn ln_inv_cloglog(xs: &[f64], out: &mut [f64], scratch: &mut Scratch) {
        let ([inner], scratch) = take(scratch, out.len());
        exp(xs, inner, scratch);
        inner.iter_mut().for_each(|power| *power = -*power);
        ln_1m_exp(inner, out, scratch);
        update!(|near in out, x in xs| unless_linear(near, x));
    }
}

vectorised! {
    /// ln(-ln(1 - e^x))
    pub fn cloglog_of_ln(xs: &[f64], out: &mut [f64], scratch: &mut Scratch) {
        let ([inner], scratch) = take(scratch, out.len());
        ln_1m_exp(xs, inner, scratch);
        inner.iter_mut().for_each(|log| *log = -*log);
        ln(inner, out, scratch);
        update!(|near in out, x in xs| unless_linear(near, x));
    }
}

vectorised! {
    /// ln(-ln(1 - exp(-e^x)))
    pub fn ln_minus_ln_inv_cloglog(xs: &[f64], out: &mut [f64], scratch: &mut Scratch) {
        let ([inner], scratch) = take(scratch, out.len());
        ln_inv_cloglog(xs, inner, scratch);
        inner.iter_mut().for_each(|log| *log = -*log);
        ln(inner, out, scratch);
        exp(xs, inner, scratch);
        update!(|near in out, power in inner| unless_linear(near, -power));
    }
}

/// The range of t = 4 / (4 + |z|) is cut in two, and ln P(Z > |z|) + z^2 / 2 - ln t is a polynomial in t on each part.
/// These are the pairs of coefficients, far and near, from the highest degree down.
static NORMAL_TAIL: LazyLock<Vec<[f64; 2]>> = LazyLock::new(|| {
    let smooth = |t: f64| {
        if t <= 0.0 {
            -special::HALF_LN_TWO_PI - 4.0_f64.ln()
        } else {
            special::ln_scaled_normal_sf(4.0 / t - 4.0) - t.ln()
        }
    };
    let [far, near] = [0.25, 0.75].map(|middle| Series::through(&RULE.nodes.map(|node| smooth(middle + 0.25 * node))));
    far.coefficients().iter().zip(near.coefficients()).rev().map(|(far, near)| [*far, *near]).collect()
});

vectorised! {
    /// ln P(Z > z) for a standard normal Z.
    pub fn ln_normal_sf(zs: &[f64], out: &mut [f64], scratch: &mut Scratch) {
        let ([ts, nexts, afters], scratch) = take(scratch, out.len());
        let centred = |t: f64| 4.0 * t - if t < 0.5 { 1.0 } else { 3.0 };
        each!(ts, |z in zs| 4.0 / (4.0 + z.abs()));
        nexts.fill(0.0);
        afters.fill(0.0);
        // Clenshaw's recurrence, three of its eighteen steps at a time.
        for steps in NORMAL_TAIL.as_chunks::<3>().0 {
            for ((next, after), &t) in nexts.iter_mut().zip(afters.iter_mut()).zip(&*ts) {
                for [far, near] in *steps {
                    (*next, *after) = (((if t < 0.5 { far } else { near }) - *after) + 2.0 * centred(t) * *next, *next);
                }
            }
        }
        update!(|next in nexts, after in afters, t in ts| next - centred(t) * after);
        ln(ts, out, scratch);
        update!(|ln_t in out, series in nexts, z in zs| ln_t + series - 0.5 * z * z);
        // Sorted rows mostly lie on one side.
        if zs.iter().any(|z| *z < 0.0) {
            exp(out, nexts, scratch);
            nexts.iter_mut().for_each(|upper| *upper = -*upper);
            ln_1p(nexts, afters, scratch);
            update!(|upper in out, lower in afters, z in zs| if z < 0.0 { lower } else { upper });
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::assert_close;
    use crate::real::{
        Fast, {self},
    };

    type Staged = fn(&[f64], &mut [f64], &mut Scratch);
    type Whole = fn(f64) -> f64;

    fn applied(function: Staged, xs: &[f64]) -> Vec<f64> {
        let mut out = vec![7.0; xs.len()];
        function(xs, &mut out, &mut [[f64::NAN; RUN]; SCRATCH_RUNS]);
        out
    }

    proptest! {
        #![proptest_config(base::seeded_cases!(300))]

        #[test]
        fn the_vector_normal_tail_matches_the_scalar_one(zs in prop::collection::vec(-30.0..30.0_f64, 1..20), stretch in prop::sample::select(vec![0.1, 1.0, 50.0])) {
            let zs: Vec<f64> = zs.iter().map(|z| if *z > 0.0 { z * stretch } else { z * stretch.min(1.0) }).collect();
            for (z, got) in zs.iter().zip(applied(ln_normal_sf, &zs)) {
                assert_close(got, special::ln_normal_sf(*z), 1e-12);
            }
        }

        #[test]
        fn stages_give_the_bits_of_the_whole_kernels(xs in prop::collection::vec(-800.0..800.0_f64, 0..100), shrink in 0..30_i32) {
            let special = [0.0, -1.0, 1e-310, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
            let xs: Vec<f64> = xs.iter().map(|x| x * 0.5_f64.powi(shrink)).chain(special).collect();
            let pairs: [(Staged, Whole); 10] = [
                (exp, kernels::exp), (exp_m1, kernels::exp_m1), (ln, kernels::ln), (ln_1p, kernels::ln_1p),
                (softplus, kernels::softplus), (ln_1m_exp, kernels::ln_1m_exp),
                (ln_softplus, |x| real::ln_softplus(Fast(x))),
                (ln_inv_cloglog, |x| real::ln_inv_cloglog(Fast(x))),
                (cloglog_of_ln, |x| real::cloglog_of_ln(Fast(x))),
                (ln_minus_ln_inv_cloglog, |x| real::ln_minus_ln_inv_cloglog(Fast(x))),
            ];
            for (staged, whole) in pairs {
                for (x, got) in xs.iter().zip(applied(staged, &xs)) {
                    prop_assert!(got == whole(*x) || (got.is_nan() && whole(*x).is_nan()), "{got} at {x}");
                }
            }
        }
    }

    #[test]
    fn the_normal_tail_keeps_its_limits() {
        assert_eq!(applied(ln_normal_sf, &[f64::INFINITY, f64::NEG_INFINITY]), [f64::NEG_INFINITY, 0.0]);
    }
}
