//! The incomplete gamma and beta functions of germs, from the first terms of their series (DLMF 8.7, 8.11 and 8.17).

use super::coefficient::Coefficient;
use super::germ::Germ;
use super::number::Number;
use crate::expr::operation::{Binary, Side, Ternary, Unary};

/// A smooth function of arguments that have finite limits is its value there, to the order of their distance from them.
fn at_limits<const N: usize>(arguments: [&Germ; N], function: impl Fn([f64; N]) -> f64) -> Option<Germ> {
    let (mut limits, mut remainder) = ([0.0; N], Germ::constant(0.0));
    for (limit, argument) in limits.iter_mut().zip(arguments) {
        let (value, small) = argument.near_limit()?;
        (*limit, remainder) = (value.value, &remainder + &small.order());
    }
    let value =
        Some(function(limits)).filter(|value| value.is_normal() && limits[1..].iter().all(|shape| *shape > 0.0))?;
    Some(&Germ::of_coefficient(Coefficient::new(value).with_doubt(1e-14 * value.abs())) + &remainder)
}

/// The log of a gamma variable's probability on one side of x.
pub fn ln_gamma_tail(side: Side, ln_x: &Germ, shape: &Germ) -> Germ {
    if let Germ::Infinite(sign) = ln_x {
        return Germ::constant(if (*sign > 0.0) == (side == Side::Below) { 0.0 } else { f64::NEG_INFINITY });
    }
    if let Some(value) = at_limits([ln_x, shape], |[ln_x, shape]| Binary::LnGammaTail(side).apply(ln_x, shape)) {
        return value;
    }
    let (x, next_shape) = (ln_x.exp(), shape + 1.0);
    let ratio = &x * &next_shape.reciprocal();
    let ln_kernel = &(&(shape * ln_x) - &x) - &next_shape.ln_gamma();
    let (known_side, ln_tail) = match ratio.limit() {
        // P = x^a (1 + O(a x / (a + 1))) / Gamma(a + 1)
        Some(0.0) if x.limit() == Some(0.0) => {
            (Side::Below, &(&(shape * ln_x) - &next_shape.ln_gamma()) + &(shape * &ratio).order())
        }
        Some(0.0) => (Side::Below, &ln_kernel + &ratio.order()),
        // Q = x^(a - 1) e^-x (1 + O((a + 1) / x)) / Gamma(a)
        Some(f64::INFINITY) => (Side::Above, &(&(&ln_kernel + &shape.ln()) - ln_x) + &ratio.reciprocal().order()),
        // Q is a times the exponential integral of x.
        Some(_) if shape.limit() == Some(0.0) => (Side::Above, &shape.ln() + &Germ::bounded()),
        // Both grow, and x stays some way to one side of the mean.
        Some(limit) if shape.limit() == Some(f64::INFINITY) && (limit - 1.0).abs() > 1e-9 => {
            (if limit < 1.0 { Side::Below } else { Side::Above }, &ln_kernel + &Germ::bounded())
        }
        _ => return Germ::Unknown,
    };
    if known_side == side { ln_tail } else { ln_tail.unary(Unary::Ln1mExp) }
}

/// The log of a beta variable's probability below the x with this logit.
pub fn ln_beta_cdf(logit: &Germ, a: &Germ, b: &Germ) -> Germ {
    if let Some(value) = at_limits([logit, a, b], |operands| Ternary::LnBetaCdf.apply(operands)) {
        return value;
    }
    // I = x^a (1 + O(a (b + 1) x / (a + 1))) / (a B(a, b)), where (b + 1) x tends to 0.
    let near_zero = |logit: &Germ, a: &Germ, b: &Germ| {
        let ln_x = -&(-logit).softplus();
        let small = &ln_x.exp() * &(b + 1.0);
        let ln_constant = &(&(a + b).ln_gamma() - &(a + 1.0).ln_gamma()) - &b.ln_gamma();
        let remainder = (&(&small * a) * &(a + 1.0).reciprocal()).order();
        (small.limit() == Some(0.0)).then(|| &(&(a * &ln_x) + &ln_constant) + &remainder)
    };
    // As a falls to 0, the chance above any x inside the range is of the order of a.
    let with_vanishing_shape = || {
        let is_inside = logit.limit().is_some_and(f64::is_finite);
        let is_moderate = |shape: &Germ| shape.limit().is_some_and(f64::is_normal);
        match (a.limit(), b.limit()) {
            (Some(0.0), _) if is_inside && is_moderate(b) => Some(a.order()),
            (_, Some(0.0)) if is_inside && is_moderate(a) => Some(&b.ln() + &Germ::bounded()),
            _ => None,
        }
    };
    near_zero(logit, a, b)
        .or_else(|| near_zero(&-logit, b, a).map(|other_side| other_side.ln_1m_exp()))
        .or_else(with_vanishing_shape)
        .unwrap_or(Germ::Unknown)
}
