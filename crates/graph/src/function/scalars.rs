//! The functions of single numbers, which apply to arrays element by element.

use std::f64::consts::FRAC_PI_2;

use numeric::expr::operation::Unary;
use numeric::special::normal_quantile;

use crate::formula::{NativeFunction, Smoothness, Term};

pub struct Scalar {
    pub names: &'static [&'static str],
    pub arity: usize,
    pub apply: for<'t> fn(&[Term<'t>]) -> Term<'t>,
}

static PROBIT: NativeFunction = NativeFunction("probit", Smoothness::Smooth, |p| {
    if (0.0..=1.0).contains(&p[0]) { normal_quantile(p[0]) } else { f64::NAN }
});
static ARCSINH: NativeFunction = NativeFunction("arcsinh", Smoothness::Smooth, |x| x[0].asinh());

const fn scalar(names: &'static [&'static str], arity: usize, apply: for<'t> fn(&[Term<'t>]) -> Term<'t>) -> Scalar {
    Scalar { names, arity, apply }
}

pub static SCALARS: &[Scalar] = &[
    scalar(&["abs"], 1, |x| x[0].abs()),
    scalar(&["arccos", "acos"], 1, |x| FRAC_PI_2 - x[0].unary(Unary::Asin)),
    scalar(&["arccosh", "acosh"], 1, |x| (x[0] + ((x[0] - 1.0) * (x[0] + 1.0)).sqrt()).ln()),
    scalar(&["arcsin", "asin"], 1, |x| x[0].unary(Unary::Asin)),
    scalar(&["arcsinh", "asinh"], 1, |x| x[0].tape.call(&ARCSINH, x)),
    scalar(&["arctan", "atan"], 1, |x| x[0].unary(Unary::Atan)),
    scalar(&["arctanh", "atanh"], 1, |x| 0.5 * (x[0].ln_1p() - x[0].ln_complement())),
    scalar(&["cloglog"], 1, |x| (-x[0].ln_complement()).ln()),
    scalar(&["cos"], 1, |x| x[0].unary(Unary::Cos)),
    scalar(&["cosh"], 1, |x| 0.5 * (x[0].exp() + (-x[0]).exp())),
    scalar(&["equals"], 2, |x| x[0].equals(x[1]).as_jump()),
    scalar(&["exp"], 1, |x| x[0].exp()),
    scalar(&["icloglog"], 1, |x| x[0].unary(Unary::LnInvCloglog).exp()),
    scalar(&["ifelse"], 3, |x| x[0].is_true().choose(x[1], x[2])),
    scalar(&["ilogit"], 1, |x| x[0].logistic()),
    scalar(&["log"], 1, |x| x[0].ln()),
    scalar(&["logfact"], 1, |x| x[0].ln_factorial()),
    scalar(&["loggam"], 1, |x| x[0].ln_gamma()),
    scalar(&["logit"], 1, |x| x[0].logit()),
    scalar(&["phi"], 1, |x| (-x[0]).ln_normal_sf().exp()),
    scalar(&["pow"], 2, |x| x[0].pow(x[1])),
    scalar(&["probit"], 1, |x| x[0].tape.call(&PROBIT, x)),
    scalar(&["round"], 1, |x| x[0].round()),
    scalar(&["sin"], 1, |x| x[0].unary(Unary::Sin)),
    scalar(&["sinh"], 1, |x| 0.5 * (x[0].unary(Unary::ExpM1) - (-x[0]).unary(Unary::ExpM1))),
    scalar(&["sqrt"], 1, |x| x[0].sqrt()),
    scalar(&["step"], 1, |x| x[0].unary(Unary::Step).as_jump()),
    scalar(&["tan"], 1, |x| x[0].unary(Unary::Sin) / x[0].unary(Unary::Cos)),
    scalar(&["tanh"], 1, |x| 2.0 * (2.0 * x[0]).logistic() - 1.0),
    scalar(&["trunc"], 1, |x| x[0].trunc()),
];

/// Each link that may stand on the left of `<-`, with its inverse.
pub const LINKS: [(&str, &str); 4] = [("log", "exp"), ("logit", "ilogit"), ("probit", "phi"), ("cloglog", "icloglog")];
