//! A density of one variable z, tabulated once, with integrals of other functions against it.

use std::cell::Cell;
use std::sync::OnceLock;

use crate::numeric::quadrature::Line;
use crate::numeric::roots::Peak;
use crate::numeric::tabulated::Tabulated;
use crate::numeric::tail::{DISTANCES, Tail, tail_of};

/// Nodes further from the peak than this may have overflowed, so an infinity there proves nothing.
const REPRESENTABLE: f64 = 600.0;

/// What is computed once at each value of z.
pub trait Point {
    fn z(&self) -> f64;
    fn ln_density(&self) -> f64;
}

/// z and the log density.
impl Point for (f64, f64) {
    fn z(&self) -> f64 {
        self.0
    }

    fn ln_density(&self) -> f64 {
        self.1
    }
}

/// Every method takes `node`, the function from z to its [`Point`] that this was made with.
pub struct Univariate<N> {
    pub peak: Peak,
    line: OnceLock<Line<N>>,
    far: OnceLock<[Vec<N>; 2]>,
    table: OnceLock<Option<Tabulated>>,
}

impl<N: Point> Univariate<N> {
    pub fn new(peak: Peak) -> Self {
        Self { peak, line: OnceLock::new(), far: OnceLock::new(), table: OnceLock::new() }
    }

    fn line(&self, node: &impl Fn(f64) -> N) -> &Line<N> {
        self.line.get_or_init(|| Line::new(self.peak, node))
    }

    pub fn table(&self, node: &impl Fn(f64) -> N) -> Option<&Tabulated> {
        self.table.get_or_init(|| Tabulated::on_line(self.line(node), node, N::ln_density)).as_ref()
    }

    /// The side, -1 or 1, on which the integral of exp(`ln_f`) against the density is infinite.
    pub fn endless_side(&self, node: &impl Fn(f64) -> N, ln_f: &impl Fn(&N) -> f64) -> Option<f64> {
        // A variable with no natural unit may have a wide peak, and its tails then lie further out.
        let unit = if self.peak.width > 30.0 { self.peak.width } else { 1.0 };
        let far = self.far.get_or_init(|| {
            [-1.0, 1.0]
                .map(|sign| DISTANCES.iter().map(|distance| node(self.peak.centre + sign * unit * distance)).collect())
        });
        let endless = |nodes: &[N]| {
            tail_of(|distance| {
                let node = &nodes[DISTANCES.partition_point(|known| *known < distance)];
                if node.ln_density() == f64::NEG_INFINITY { f64::NAN } else { node.ln_density() + ln_f(node) }
            }) != Tail::Integrable
        };
        [-1.0, 1.0].into_iter().zip(far).find(|(_, nodes)| endless(nodes)).map(|(sign, _)| sign)
    }

    /// The log of that integral, for a bounded `ln_f`. `None` if it did not reach its accuracy.
    pub fn ln_bounded(&self, node: &impl Fn(f64) -> N, ln_f: impl Fn(&N) -> f64) -> Option<f64> {
        let integrand = |node: &N| {
            if node.ln_density() == f64::NEG_INFINITY { f64::NEG_INFINITY } else { node.ln_density() + ln_f(node) }
        };
        self.line(node).ln_integral(node, integrand)
    }

    /// The same for any `ln_f`. It is infinite if a tail is too heavy, or if `ln_f` is infinite anywhere.
    pub fn ln_integral(&self, node: &impl Fn(f64) -> N, ln_f: impl Fn(&N) -> f64) -> Option<f64> {
        if self.endless_side(node, &ln_f).is_some() {
            return Some(f64::INFINITY);
        }
        let infinite = Cell::new(false);
        let integral = self.ln_bounded(node, |node| {
            let value = if infinite.get() { 0.0 } else { ln_f(node) };
            if value == f64::INFINITY
                && node.ln_density().is_finite()
                && (node.z() - self.peak.centre).abs() < REPRESENTABLE
            {
                infinite.set(true);
            }
            value
        });
        if infinite.get() { Some(f64::INFINITY) } else { integral }
    }
}
