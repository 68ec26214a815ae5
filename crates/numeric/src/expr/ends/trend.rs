//! Whether a product of nodes vanishes, levels off or grows toward an end of the line.
//!
//! It is read from values at ordinary parameters. That only chooses among exact identities, so a wrong reading costs
//! accuracy, which is checked afterwards, and never changes the function.

use super::sum::{Powers, Sum, combined};
use crate::expr::graph::{Expr, Graph};
use crate::expr::operation::Unary;
use crate::expr::program::Program;
use crate::expr::scaled::Scaler;
use crate::expr::stable::{Memo, remembered};
use crate::transform::Range;

/// Two pairs of distances. The nearer serves where the logs overflow at the further.
const DISTANCES: [f64; 4] = [20.0, 40.0, 2.5, 5.0];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    Upper,
    Lower,
}

impl End {
    pub const BOTH: [Self; 2] = [Self::Upper, Self::Lower];

    pub fn opposite(self) -> Self {
        if self == Self::Upper { Self::Lower } else { Self::Upper }
    }

    fn direction(self) -> f64 {
        if self == Self::Upper { 1.0 } else { -1.0 }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trend {
    Vanishes,
    Level,
    Grows,
}

pub struct Trends<'g, 'a> {
    pub scaler: Scaler<'g, 'a>,
    graph: &'g Graph,
    theta: &'a [f64],
    /// The log of a node's size, toward each end and at each distance.
    sizes: Memo<[[f64; 4]; 2]>,
}

impl<'g, 'a> Trends<'g, 'a> {
    pub fn new(graph: &'g Graph, ranges: &'a [Range], theta: &'a [f64]) -> Self {
        Self { scaler: Scaler::new(ranges), graph, theta, sizes: Memo::default() }
    }

    fn sizes(&self, id: usize, end: End) -> [f64; 4] {
        let node = Expr { graph: self.graph, id };
        remembered(&self.sizes, node, || {
            let scaled = self.scaler.scaled(node);
            let program = Program::new(self.graph, &[scaled.factor.unary(Unary::LnAbs) + scaled.ln]);
            End::BOTH.map(|end| DISTANCES.map(|distance| program.value(self.theta, &[end.direction() * distance])))
        })[end as usize]
    }

    pub fn of(&self, powers: &Powers, end: End) -> Trend {
        for pair in [0, 2] {
            let (mut near, mut far, mut noise) = (0.0, 0.0, 1e-3);
            for (id, power) in powers {
                let sizes = self.sizes(*id, end);
                near += f64::from(*power) * sizes[pair];
                far += f64::from(*power) * sizes[pair + 1];
                noise += 1e-12 * sizes[pair + 1].abs();
            }
            match far - near {
                _ if far.is_infinite() => return if far < 0.0 { Trend::Vanishes } else { Trend::Grows },
                rise if rise < -noise => return Trend::Vanishes,
                rise if rise > noise => return Trend::Grows,
                rise if !rise.is_nan() => break,
                _ => {}
            }
        }
        Trend::Level
    }

    pub fn of_node(&self, node: Expr, end: End) -> Trend {
        self.of(&[(node.id, 1)].into(), end)
    }

    /// The sign of a node far toward an end.
    pub fn sign(&self, node: Expr<'g>, end: End) -> f64 {
        let factor = Program::new(self.graph, &[self.scaler.scaled(node).factor]);
        factor.value(self.theta, &[end.direction() * DISTANCES[0]]).signum()
    }

    /// The term that outgrows the others.
    pub fn leading<'s>(&self, sum: &'s Sum<'g>, end: End) -> Option<(&'s Powers, Expr<'g>)> {
        let mut leader = sum.0.keys().next()?;
        for powers in sum.0.keys().skip(1) {
            if self.of(&combined(powers, leader, -1), end) == Trend::Grows {
                leader = powers;
            }
        }
        Some((leader, sum.0[leader]))
    }

    /// The limit and the remainder, if every term but the constant one vanishes.
    pub fn settled(&self, sum: &Sum<'g>, end: End) -> Option<(Expr<'g>, Expr<'g>)> {
        let rest = sum.without(&Powers::new());
        let vanishes = rest.0.keys().all(|powers| self.of(powers, end) == Trend::Vanishes);
        vanishes.then(|| (sum.constant_term().unwrap_or(self.graph.constant(0.0)), rest.written(self.graph)))
    }
}
