//! Whether a formula in the parameters alone is identically 0, or a whole number, as (e^a - 1) / (e^a - 1) is.

use crate::expr::graph::Expr;
use crate::expr::rounding::enclose;

/// The rounding of constants that were folded, which no enclosure sees.
const TOLERANCE: f64 = 1e-13;

/// Parameters to try an identity at. The first is an ordinary one. The others must range so widely that what is
/// merely close at ordinary ones, as 1 - e^(-100 a) is to 1, is told apart.
#[derive(Clone, Copy)]
pub struct Identities<'a>(pub &'a [Vec<f64>]);

impl Identities<'_> {
    /// Whether `value` is always 0 but for the rounding of terms as large as `size`.
    pub fn is_zero(self, value: Expr, size: Expr) -> bool {
        let recording = value.graph.record(&[value, size]);
        let is_zero_at = |(trial, theta): (usize, &Vec<f64>)| {
            let [value, size] = enclose(&recording, theta, f64::NAN);
            let slack = TOLERANCE * size.high.abs();
            let is_known = (value.high - value.low + slack).is_finite();
            if is_known { value.low <= slack && value.high >= -slack } else { trial > 0 }
        };
        self.0.iter().enumerate().all(is_zero_at)
    }

    /// The whole number that it always is, or else itself.
    pub fn simplest(self, value: Expr<'_>) -> Expr<'_> {
        let [first] = enclose(&value.graph.record(&[value]), &self.0[0], f64::NAN);
        let whole = value.graph.constant(first.low.round());
        if !whole.is(0.0) && self.is_zero(value - whole, whole) { whole } else { value }
    }
}
