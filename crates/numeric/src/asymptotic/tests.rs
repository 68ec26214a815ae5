//! Expansions against the floats that they stand for, at a distance where both can be had.

use super::{Enclosure, Germ, Number};
use crate::expr::operation::{Binary, Side, Ternary, Unary};

const DISTANCES: [f64; 2] = [14.0, 20.0];
/// No remainder here is more than this multiple of its order.
const CONSTANT: f64 = 30.0;
/// The float subtracts logs of the gamma function as large as 20.
const BETA_ROUNDING: f64 = 1e-14;

const UNARY: [Unary; 22] = {
    use Unary::*;
    [
        Neg,
        Exp,
        ExpM1,
        Ln,
        Ln1p,
        LnAbs,
        LnAbs1p,
        LnAbsExpM1,
        Softplus,
        LnSoftplus,
        Ln1mExp,
        LnInvCloglog,
        LnMinusLnInvCloglog,
        CloglogOfLn,
        PositivePart,
        Sign,
        Sin,
        Cos,
        Atan,
        LnGamma,
        LnNormalSf,
        Ln1pRatio,
    ]
};

/// Small, moderate and large functions of either sign.
fn arguments() -> Vec<Germ> {
    let r = Germ::distance(0);
    let small = (-&r).exp();
    let positive = [&small * 0.7, &r.reciprocal() * 0.3, &small + 0.6, &(&r * 0.9) + 0.4, &(&r * 0.4).exp() * 1.3];
    positive.iter().flat_map(|germ| [germ.clone(), -germ]).collect()
}

/// Returns whether there was anything to compare. `rounding` is the float's own error, beside its relative one.
#[track_caller]
fn agrees(germ: &Germ, exact: impl Fn(f64) -> f64, rounding: f64, case: &str) -> bool {
    let compared =
        DISTANCES.iter().filter_map(|r| Some((germ.at(*r)?, exact(*r)))).filter(|(_, exact)| exact.is_normal());
    let check = |((value, order), exact): &((f64, f64), f64)| {
        assert!(
            (value - exact).abs() <= CONSTANT * order + rounding + 1e-9 * exact.abs(),
            "{case}: {value} + O({order}), not {exact}"
        );
    };
    compared.inspect(check).count() > 0
}

fn value(germ: &Germ, r: f64) -> f64 {
    germ.at(r).unwrap().0
}

#[test]
fn every_operation_agrees_with_its_float_to_the_order_that_it_states() {
    let (arguments, mut compared) = (arguments(), 0);
    for (number, a) in arguments.iter().enumerate() {
        for operation in UNARY {
            let case = format!("{operation:?} of {number}");
            compared += usize::from(agrees(&a.unary(operation), |r| operation.apply(value(a, r)), 0.0, &case));
        }
        for (other, b) in arguments.iter().enumerate() {
            use Binary::*;
            let tails = [Side::Below, Side::Above].map(LnGammaTail).into_iter().filter(|_| b.sign() == Some(1.0));
            for operation in [Add, Sub, Mul, Div, LnAddExp].into_iter().chain(tails) {
                let case = format!("{operation:?} of {number} and {other}");
                compared += usize::from(agrees(
                    &a.binary(operation, b),
                    |r| operation.apply(value(a, r), value(b, r)),
                    0.0,
                    &case,
                ));
            }
            let (operation, shape) = (Ternary::LnBetaCdf, Germ::constant(1.7));
            let exact = |r: f64| operation.apply([value(a, r), value(b, r), 1.7]);
            compared += usize::from(agrees(
                &Germ::ternary(operation, [a, b, &shape]),
                exact,
                BETA_ROUNDING,
                &format!("beta of {number} and {other}"),
            ));
        }
    }
    assert!(compared > 650, "{compared}");
}

#[test]
fn an_enclosure_holds_the_values_between_its_ends() {
    let r = Germ::distance(0);
    let (small, large) = ((-&r).exp(), &r * 2.0);
    let ladder =
        [-&large, -&r, Germ::constant(-0.5), -&small, small, Germ::constant(0.5), Germ::constant(3.0), r, large];
    let mut compared = 0;
    for (low, high) in (0..ladder.len()).flat_map(|low| (low + 2..ladder.len()).map(move |high| (low, high))) {
        let enclosure = Enclosure::new(ladder[low].clone(), ladder[high].clone());
        for (operation, inside) in
            UNARY.into_iter().flat_map(|operation| ladder[low + 1..high].iter().map(move |inside| (operation, inside)))
        {
            let (bounds, exact) = (enclosure.unary(operation), inside.unary(operation));
            let signs = [&exact - &bounds.low, &bounds.high - &exact].map(|gap| gap.sign());
            assert!(!signs.contains(&Some(-1.0)), "{operation:?} from {low} to {high}");
            compared += usize::from(!signs.contains(&None));
        }
    }
    assert!(compared > 1000, "{compared}");
}

#[test]
fn orders_are_told_apart_however_late_they_cross() {
    let r = Germ::distance(0);
    let slow_exponential = (&r * 1e-9).exp();
    assert!((&slow_exponential - &(&r * &r)).rises());
    assert!((&(&r.ln() * 1e12) - &(&r.ln() * 0.01).exp()).falls());
    // (1 + 1 / r)^r tends to e, and Gamma(r + 1) / (r Gamma(r)) is 1.
    assert_eq!((&r * &r.reciprocal().ln_1p()).limit(), Some(1.0));
    assert_eq!((&(&(&r + 1.0).ln_gamma() - &r.ln_gamma()) - &r.ln()).limit(), Some(0.0));
    assert_eq!((&r.unary(Unary::Sin) * &r).limit(), None);
}
