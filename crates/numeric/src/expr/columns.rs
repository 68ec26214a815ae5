//! Each operation over a run of rows. These are inlined into the vector code of a program.

use super::operation::{
    Binary, Side, Unary, top_and_gap, {self},
};
use crate::staged::{
    Scratch, each, take, update, {self},
};
use crate::{gamma_tails, kernels, real, special};

#[inline(always)]
pub fn unary(operation: Unary, a: &[f64], out: &mut [f64], scratch: &mut Scratch) {
    match operation {
        Unary::Neg => each!(out, |x in a| -x),
        Unary::Exp => staged::exp(a, out, scratch),
        Unary::ExpM1 => staged::exp_m1(a, out, scratch),
        Unary::Ln => staged::ln(a, out, scratch),
        Unary::Ln1p => staged::ln_1p(a, out, scratch),
        Unary::Ln1pRatio => each!(out, |x in a| special::ln_1p_ratio_by(x, kernels::ln_1p)),
        Unary::Ln1pRatioSlope => each!(out, |x in a| special::ln_1p_ratio_slope_by(x, kernels::ln_1p)),
        Unary::LnAbs => {
            let ([sizes], scratch) = take(scratch, out.len());
            each!(sizes, |x in a| x.abs());
            staged::ln(sizes, out, scratch);
        }
        Unary::LnAbs1p => {
            let ([reflected], scratch) = take(scratch, out.len());
            each!(reflected, |x in a| operation::reflected_at_minus_one(x));
            staged::ln_1p(reflected, out, scratch);
        }
        Unary::LnAbsExpM1 => {
            let ([negatives], scratch) = take(scratch, out.len());
            each!(negatives, |x in a| -x.abs());
            staged::ln_1m_exp(negatives, out, scratch);
            update!(|rest in out, x in a| real::positive_part(x) + rest);
        }
        Unary::LnSoftplus => staged::ln_softplus(a, out, scratch),
        Unary::LnInvCloglog => staged::ln_inv_cloglog(a, out, scratch),
        Unary::LnMinusLnInvCloglog => staged::ln_minus_ln_inv_cloglog(a, out, scratch),
        Unary::CloglogOfLn => staged::cloglog_of_ln(a, out, scratch),
        Unary::Step => each!(out, |x in a| f64::from(x >= 0.0)),
        Unary::Sign => each!(out, |x in a| operation::sign(x)),
        Unary::Softplus => staged::softplus(a, out, scratch),
        Unary::Ln1mExp => staged::ln_1m_exp(a, out, scratch),
        Unary::PositivePart => each!(out, |x in a| real::positive_part(x)),
        Unary::Barrier => each!(out, |x in a| real::barrier(x)),
        Unary::LnNormalSf => staged::ln_normal_sf(a, out, scratch),
        _ => each!(out, |x in a| operation.apply(x)),
    }
}

#[inline(always)]
pub fn binary(operation: Binary, a: &[f64], b: &[f64], out: &mut [f64], scratch: &mut Scratch) {
    let is_one_shape = || b.iter().all(|shape| *shape == b[0]);
    match operation {
        Binary::Add => each!(out, |x in a, y in b| x + y),
        Binary::Sub => each!(out, |x in a, y in b| x - y),
        Binary::Mul => each!(out, |x in a, y in b| x * y),
        Binary::Div => each!(out, |x in a, y in b| x / y),
        Binary::Chain => each!(out, |x in a, y in b| if x == 0.0 { 0.0 } else { x * y }),
        Binary::Min => each!(out, |x in a, y in b| Binary::Min.apply(x, y)),
        Binary::LnAddExp | Binary::LnAbsSubExp => {
            let ([gaps], scratch) = take(scratch, out.len());
            each!(gaps, |x in a, y in b| top_and_gap(x, y).1);
            (if operation == Binary::LnAddExp { staged::softplus } else { staged::ln_1m_exp })(gaps, out, scratch);
            update!(|rest in out, x in a, y in b| top_and_gap(x, y).0 + rest);
        }
        Binary::LnGammaTail(side) if is_one_shape() => gamma_tails::ln_tail(b[0], side == Side::Above, a, out, scratch),
        Binary::LnGammaTailSlope(side) if is_one_shape() => {
            let ([tails], scratch) = take(scratch, out.len());
            out.fill(0.0);
            for (shape, weight) in operation::stencil(b[0]) {
                gamma_tails::ln_tail(shape, side == Side::Above, a, tails, scratch);
                update!(|sum in out, tail in tails| sum + weight * tail);
            }
        }
        _ => each!(out, |x in a, y in b| operation.apply(x, y)),
    }
}
