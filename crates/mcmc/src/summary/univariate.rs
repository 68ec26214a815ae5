//! A density of one variable z, tabulated once, with integrals of other functions against it.

use std::cell::Cell;
use std::sync::OnceLock;

use numeric::quadrature::Line;
use numeric::roots::Peak;
use numeric::tabulated::Tabulated;

/// Beyond this, the rounding of a log density is no longer small. What is below this share of it may be rounding alone.
const HUGE_LOG: f64 = 1e9;
const CANCELLED: f64 = 1e-11;

/// What is computed once at each value of z.
pub trait Point {
    fn ln_density(&self) -> f64;
}

/// z and the log density.
impl Point for (f64, f64) {
    fn ln_density(&self) -> f64 {
        self.1
    }
}

/// Every method takes `node`, the function from z to its [`Point`] that this was made with.
pub struct Univariate<N> {
    pub peak: Peak,
    line: OnceLock<Line<N>>,
    table: OnceLock<Option<Tabulated>>,
}

impl<N: Point> Univariate<N> {
    pub fn new(peak: Peak) -> Self {
        Self { peak, line: OnceLock::new(), table: OnceLock::new() }
    }

    fn line(&self, node: &impl Fn(f64) -> N) -> &Line<N> {
        self.line.get_or_init(|| Line::new(self.peak, node))
    }

    pub fn table(&self, node: &impl Fn(f64) -> N) -> Option<&Tabulated> {
        self.table.get_or_init(|| Tabulated::on_line(self.line(node), node, N::ln_density)).as_ref()
    }

    /// The log of the integral of exp(`ln_f`) against the density. `None` if it did not reach its accuracy.
    pub fn ln_integral(&self, node: &impl Fn(f64) -> N, ln_f: impl Fn(&N) -> f64) -> Option<f64> {
        let has_gap = Cell::new(false);
        let integrand = |node: &N| {
            let ln_density = node.ln_density();
            let sum = if ln_density == f64::NEG_INFINITY { ln_density } else { ln_density + ln_f(node) };
            // Far out, two huge logs may cancel and leave only their rounding.
            let is_lost = ln_density < -HUGE_LOG && sum.abs() < -ln_density * CANCELLED;
            has_gap.set(has_gap.get() || is_lost || sum.is_nan() || sum == f64::INFINITY);
            if is_lost { f64::NAN } else { sum }
        };
        self.line(node).ln_integral(node, integrand).filter(|ln| *ln > f64::NEG_INFINITY || !has_gap.get())
    }
}
