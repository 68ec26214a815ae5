//! How much of a formula's value is rounding, by running it on intervals that each operation widens.

use super::graph::{Node, Recording};
use super::operation::{Binary, Unary};

/// The relative error allowed to one operation.
const ROUNDING: f64 = 2.0 * f64::EPSILON;
/// A log beyond this stands for a number that no float holds, however many of its own digits are right.
const OUT_OF_RANGE: f64 = 1e100;

/// The true value lies between the ends. Both are NaN if nothing is known.
#[derive(Debug, Clone, Copy)]
pub struct RoundingBounds {
    pub low: f64,
    pub high: f64,
}

impl RoundingBounds {
    const UNKNOWN: Self = Self::exact(f64::NAN);

    const fn exact(value: f64) -> Self {
        Self { low: value, high: value }
    }

    fn hull(values: &[f64]) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self::UNKNOWN;
        }
        let low = values.iter().copied().fold(f64::INFINITY, f64::min);
        Self { low, high: values.iter().copied().fold(f64::NEG_INFINITY, f64::max) }
    }

    /// An infinity may be any number that overflows.
    fn rounded(self) -> Self {
        let lowered = |end: f64| if end == f64::INFINITY { f64::MAX } else { end - ROUNDING * end.abs() };
        Self { low: lowered(self.low), high: -lowered(-self.high) }
    }

    /// A zero may be any number of its sign that underflows.
    fn underflowed(self) -> Self {
        let lowered = |end: f64| {
            if end.is_sign_negative() && end > -f64::MIN_POSITIVE { -f64::MIN_POSITIVE } else { end }
        };
        Self { low: lowered(self.low), high: -lowered(-self.high) }
    }

    fn holds(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    fn is_zero(self) -> bool {
        self.low == 0.0 && self.high == 0.0
    }

    pub fn middle(self) -> f64 {
        0.5 * self.low + 0.5 * self.high
    }

    /// For an operation that adds a term of this size to another, which may cancel it.
    fn blurred(self, size: f64) -> Self {
        let error = if size.is_finite() { ROUNDING * size.abs() } else { 0.0 };
        Self { low: self.low - error, high: self.high + error }
    }

    /// Whether a log is known to this tolerance, which is relative where the log is above 1 in size.
    pub fn is_tight(self, tolerance: f64) -> bool {
        let size = self.low.abs().min(self.high.abs()).max(1.0);
        self.high - self.low <= tolerance * size || self.low > OUT_OF_RANGE || self.high < -OUT_OF_RANGE
    }

    fn unary(self, operation: Unary) -> Self {
        let ends = Self::hull(&[operation.apply(self.low), operation.apply(self.high)]);
        let ends = match operation {
            Unary::Neg | Unary::PositivePart | Unary::Step | Unary::Sign | Unary::Barrier => return ends,
            Unary::LnAbs | Unary::LnAbsExpM1 if self.holds(0.0) => Self { low: f64::NEG_INFINITY, ..ends },
            Unary::LnAbs1p if self.holds(-1.0) => Self { low: f64::NEG_INFINITY, ..ends },
            Unary::Sin | Unary::Cos if self.high - self.low > 1e-3 => Self { low: -1.0, high: 1.0 },
            Unary::LnGamma => ends.blurred(1.0),
            _ => ends,
        };
        ends.rounded().underflowed()
    }

    fn binary(self, operation: Binary, other: Self) -> Self {
        let corners = [(self.low, other.low), (self.low, other.high), (self.high, other.low), (self.high, other.high)];
        let ends = Self::hull(&corners.map(|(a, b)| operation.apply(a, b)));
        match operation {
            Binary::Min => ends,
            Binary::Add | Binary::Sub => ends.rounded(),
            Binary::Mul | Binary::Chain if self.is_zero() || other.is_zero() => ends,
            Binary::Div if other.low < 0.0 && other.high > 0.0 => Self::UNKNOWN,
            Binary::LnAbsSubExp if self.low <= other.high && other.low <= self.high => {
                Self { low: f64::NEG_INFINITY, ..ends.rounded() }
            }
            Binary::LnAddExp | Binary::LnAbsSubExp => ends.blurred(self.high.max(other.high)).rounded().underflowed(),
            _ => ends.rounded().underflowed(),
        }
    }
}

/// The first outputs of a formula of one column. Its inputs count as exact, and a call as unknown.
pub fn enclose<const N: usize>(formula: &Recording, parameters: &[f64], column: f64) -> [RoundingBounds; N] {
    let mut values: Vec<RoundingBounds> = Vec::with_capacity(formula.nodes.len());
    for node in &formula.nodes {
        values.push(match *node {
            Node::Constant(bits) => RoundingBounds::exact(f64::from_bits(bits)),
            Node::Parameter(index) => RoundingBounds::exact(parameters[index]),
            Node::Column(_) => RoundingBounds::exact(column),
            Node::Unary(operation, a) => values[a].unary(operation),
            Node::Binary(operation, a, b) => values[a].binary(operation, values[b]),
            Node::Ternary(operation, [logit, a, b]) => {
                let at = |logit: f64| operation.apply([logit, values[a].low, values[b].low]);
                RoundingBounds::hull(&[at(values[logit].low), at(values[logit].high)]).rounded().underflowed()
            }
            Node::Call(_) | Node::CallSlope(..) => RoundingBounds::UNKNOWN,
        });
    }
    std::array::from_fn(|output| values[formula.outputs[output]])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::graph::Graph;
    use crate::expr::parser::parse;

    fn is_tight(text: &str, x: f64) -> bool {
        let graph = Graph::default();
        let [found] = enclose(&graph.record(&[parse(text, &[], &graph).unwrap()]), &[], x);
        found.is_tight(1e-6)
    }

    #[test]
    fn cancellation_and_underflow_lose_digits_and_an_endless_log_does_not() {
        assert!(is_tight("log(1 - (1 - exp(-x)))", 10.0));
        assert!(!is_tight("log(1 - (1 - exp(-x)))", 30.0));
        assert!(is_tight("log(2 * exp(-x))", 700.0));
        assert!(!is_tight("log(2 * exp(-x))", 800.0));
        assert!(is_tight("-exp(x)", 800.0));
    }
}
