//! What a family declares about itself at extreme parameters, which its formula would not show to interval arithmetic.

use numeric::expr::graph::Expr;
use numeric::expr::operation::Unary;
use numeric::real::Real;

type OfParameters = for<'g> fn(&[Expr<'g>]) -> Expr<'g>;
type OfPower = for<'g> fn(&[Expr<'g>], f64) -> Expr<'g>;

#[derive(Debug, Clone, Copy, Default)]
pub struct Tails {
    /// ln B, where x f(x) is at most a constant times B. The constant may depend on how far x is from an end of the
    /// support, but not on the parameters.
    pub ln_peak: Option<OfParameters>,
    /// Whether ln X is a location plus a standard log-concave variable over B.
    pub is_location_scale: bool,
    /// ln E[X^k], which is infinite where the moment is.
    pub ln_moment: Option<OfPower>,
    /// The log of the standard deviation, for a family whose lives may be negative.
    pub ln_deviation: Option<OfParameters>,
}

impl Tails {
    pub(super) fn peak(ln_peak: OfParameters) -> Self {
        Self { ln_peak: Some(ln_peak), ..Self::default() }
    }

    pub(super) fn location_scale(ln_peak: OfParameters) -> Self {
        Self { is_location_scale: true, ..Self::peak(ln_peak) }
    }

    pub(super) fn with_deviation(self, ln_deviation: OfParameters) -> Self {
        Self { ln_deviation: Some(ln_deviation), ..self }
    }

    pub(super) fn with_moments(self, ln_moment: OfPower) -> Self {
        Self { ln_moment: Some(ln_moment), ..self }
    }
}

/// ln(1 + |x|)
pub(super) fn ln_1p_abs(x: Expr) -> Expr {
    x.unary(Unary::LnAbs).softplus()
}
