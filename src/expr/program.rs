//! An expression graph compiled to run over columns of data, a block of rows at a time, on the vector kernels.

use std::cell::RefCell;
use std::sync::LazyLock;

use super::graph::{Binary, Expr, Graph, Node, Unary};
use crate::numeric::chebyshev::{RULE, Series};
use crate::numeric::kernels::{self, LANES, vectorised};
use crate::numeric::{real, special};

const BLOCK: usize = 128;
type Lanes = [f64; LANES];
type Block = [Lanes; BLOCK / LANES];

/// The nodes that some outputs need. Step i writes slot i.
#[derive(Debug, Clone)]
pub struct Program {
    steps: Vec<Node>,
    /// Whether each step differs between rows. The others are computed once for each call.
    by_row: Vec<bool>,
    /// The steps that do not differ between rows, but that an output or a step that does differ reads.
    spread: Vec<usize>,
    outputs: Vec<usize>,
}

thread_local! {
    static SCALARS: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
    static BLOCKS: RefCell<Vec<Block>> = const { RefCell::new(Vec::new()) };
}

fn operands(node: Node) -> impl Iterator<Item = usize> {
    let pair = match node {
        Node::Unary(_, a) => [Some(a), None],
        Node::Binary(_, a, b) => [Some(a), Some(b)],
        _ => [None, None],
    };
    pair.into_iter().flatten()
}

impl Program {
    pub fn new(graph: &Graph, outputs: &[Expr]) -> Self {
        let nodes = graph.nodes();
        let mut needed = vec![false; nodes.len()];
        outputs.iter().for_each(|output| needed[output.id] = true);
        for id in (0..nodes.len()).rev() {
            if needed[id] {
                operands(nodes[id]).for_each(|operand| needed[operand] = true);
            }
        }
        let mut slots = vec![0; nodes.len()];
        let (mut steps, mut by_row) = (Vec::new(), Vec::new());
        for id in (0..nodes.len()).filter(|id| needed[*id]) {
            let step = match nodes[id] {
                Node::Unary(operation, a) => Node::Unary(operation, slots[a]),
                Node::Binary(operation, a, b) => Node::Binary(operation, slots[a], slots[b]),
                leaf => leaf,
            };
            slots[id] = steps.len();
            by_row.push(matches!(step, Node::Column(_)) || operands(step).any(|slot| by_row[slot]));
            steps.push(step);
        }
        let outputs: Vec<usize> = outputs.iter().map(|output| slots[output.id]).collect();
        let read_by_rows =
            steps.iter().zip(&by_row).filter(|(_, by_row)| **by_row).flat_map(|(step, _)| operands(*step));
        let mut spread: Vec<usize> =
            read_by_rows.chain(outputs.iter().copied()).filter(|slot| !by_row[*slot]).collect();
        spread.sort_unstable();
        spread.dedup();
        Self { steps, by_row, spread, outputs }
    }

    /// Fills `values` with every step for one row, or with no row, the steps that do not need one.
    fn run_scalars(&self, parameters: &[f64], row: Option<&[f64]>, values: &mut Vec<f64>) {
        values.clear();
        for (step, &by_row) in self.steps.iter().zip(&self.by_row) {
            values.push(match (*step, row) {
                (Node::Column(index), Some(row)) => row[index],
                (Node::Column(_), None) => 0.0,
                (_, None) if by_row => 0.0,
                (Node::Constant(bits), _) => f64::from_bits(bits),
                (Node::Parameter(index), _) => parameters[index],
                (Node::Unary(operation, a), _) => operation.apply(values[a]),
                (Node::Binary(operation, a, b), _) => operation.apply(values[a], values[b]),
            });
        }
    }

    /// The first output for one row.
    pub fn value(&self, parameters: &[f64], row: &[f64]) -> f64 {
        SCALARS.with_borrow_mut(|values| {
            self.run_scalars(parameters, Some(row), values);
            values[self.outputs[0]]
        })
    }

    /// Adds to each of `totals` the weighted sum of that output over the rows.
    pub fn add_sums(&self, parameters: &[f64], columns: &[Vec<f64>], weights: &[f64], totals: &mut [f64]) {
        SCALARS.with_borrow_mut(|scalars| {
            BLOCKS.with_borrow_mut(|blocks| {
                self.run_scalars(parameters, None, scalars);
                if blocks.len() < self.steps.len() {
                    blocks.resize(self.steps.len(), [[0.0; LANES]; BLOCK / LANES]);
                }
                run_blocks(self, scalars, blocks, columns, weights, totals);
            });
        });
    }
}

/// The range of t = 4 / (4 + |z|) is cut in two, and ln P(Z > |z|) + z^2 / 2 - ln t is a polynomial in t on each part.
static NORMAL_TAIL: LazyLock<[Series; 2]> = LazyLock::new(|| {
    let smooth = |t: f64| {
        if t <= 0.0 {
            -special::HALF_LN_TWO_PI - 4.0_f64.ln()
        } else {
            special::ln_scaled_normal_sf(4.0 / t - 4.0) - t.ln()
        }
    };
    [0.25, 0.75].map(|middle| Series::through(&RULE.nodes.map(|node| smooth(middle + 0.25 * node))))
});

#[inline(always)]
fn ln_normal_sf(z: f64, [far, near]: &[Series; 2]) -> f64 {
    let t = 4.0 / (4.0 + z.abs());
    let (far, near) = (far.at(4.0 * t - 1.0), near.at(4.0 * t - 3.0));
    let upper = kernels::ln(t) + (if t < 0.5 { far } else { near }) - 0.5 * z * z;
    let lower = kernels::ln_1p(-kernels::exp(upper));
    if z < 0.0 { lower } else { upper }
}

macro_rules! each {
    ($out:expr, |$x:ident in $a:ident| $body:expr) => {
        for (out, &$x) in $out.iter_mut().zip($a) {
            *out = $body;
        }
    };
    ($out:expr, |$x:ident in $a:ident, $y:ident in $b:ident| $body:expr) => {
        for ((out, &$x), &$y) in $out.iter_mut().zip($a).zip($b) {
            *out = $body;
        }
    };
}

#[inline(always)]
fn run_step(step: Node, earlier: &[Block], out: &mut [f64]) {
    match step {
        Node::Unary(operation, a) => {
            let a = earlier[a].as_flattened();
            match operation {
                Unary::Neg => each!(out, |x in a| -x),
                Unary::Exp => each!(out, |x in a| kernels::exp(x)),
                Unary::ExpM1 => each!(out, |x in a| kernels::exp_m1(x)),
                Unary::Ln => each!(out, |x in a| kernels::ln(x)),
                Unary::Ln1p => each!(out, |x in a| kernels::ln_1p(x)),
                Unary::Softplus => each!(out, |x in a| kernels::softplus(x)),
                Unary::Ln1mExp => each!(out, |x in a| kernels::ln_1m_exp(x)),
                Unary::PositivePart => each!(out, |x in a| real::positive_part(x)),
                Unary::Barrier => each!(out, |x in a| real::barrier(x)),
                Unary::LnNormalSf => {
                    let tail = &*NORMAL_TAIL;
                    each!(out, |x in a| ln_normal_sf(x, tail));
                }
                _ => each!(out, |x in a| operation.apply(x)),
            }
        }
        Node::Binary(operation, a, b) => {
            let (a, b) = (earlier[a].as_flattened(), earlier[b].as_flattened());
            match operation {
                Binary::Add => each!(out, |x in a, y in b| x + y),
                Binary::Sub => each!(out, |x in a, y in b| x - y),
                Binary::Mul => each!(out, |x in a, y in b| x * y),
                Binary::Div => each!(out, |x in a, y in b| x / y),
                Binary::Chain => each!(out, |x in a, y in b| Binary::Chain.apply(x, y)),
                _ => each!(out, |x in a, y in b| operation.apply(x, y)),
            }
        }
        Node::Constant(_) | Node::Parameter(_) | Node::Column(_) => {}
    }
}

vectorised! {
    fn run_blocks(
        program: &Program,
        scalars: &[f64],
        blocks: &mut [Block],
        columns: &[Vec<f64>],
        weights: &[f64],
        totals: &mut [f64],
    ) {
        for &slot in &program.spread {
            blocks[slot][..weights.len().min(BLOCK).div_ceil(LANES)].fill([scalars[slot]; LANES]);
        }
        for (number, weights) in weights.chunks(BLOCK).enumerate() {
            let (start, rows) = (number * BLOCK, weights.len());
            for (slot, &step) in program.steps.iter().enumerate().filter(|(slot, _)| program.by_row[*slot]) {
                let (earlier, later) = blocks.split_at_mut(slot);
                let out = later[0][..rows.div_ceil(LANES)].as_flattened_mut();
                if let Node::Column(index) = step {
                    out[..rows].copy_from_slice(&columns[index][start..start + rows]);
                    out[rows..].fill(columns[index][start]);
                } else {
                    run_step(step, earlier, out);
                }
            }
            for (total, &slot) in totals.iter_mut().zip(&program.outputs) {
                *total += kernels::dot_inline(weights, blocks[slot].as_flattened());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::numeric::assert_close;
    use crate::numeric::real::{Real, Special};

    proptest! {
        #![proptest_config(crate::seeded_cases(2000))]

        #[test]
        fn the_vector_normal_tail_matches_the_scalar_one(z in -30.0..30.0_f64, stretch in prop::sample::select(vec![0.1, 1.0, 50.0])) {
            let z = if z > 0.0 { z * stretch } else { z * stretch.min(1.0) };
            assert_close(ln_normal_sf(z, &NORMAL_TAIL), special::ln_normal_sf(z), 1e-12);
        }

        #[test]
        fn blocks_sum_what_single_rows_give(rows in prop::collection::vec(0.01..9.0_f64, 1..300), a in 0.2..3.0_f64) {
            let graph = Graph::default();
            let (x, shape) = (graph.column(0), graph.parameter(0));
            let term = (-(x.ln() * shape).exp()).ln_1m_exp() + (x / shape).ln_normal_sf() - x.softplus();
            let program = Program::new(&graph, &[term]);
            let mut total = [0.0];
            program.add_sums(&[a], std::slice::from_ref(&rows), &vec![2.0; rows.len()], &mut total);
            assert_close(total[0], rows.iter().map(|x| 2.0 * program.value(&[a], &[*x])).sum(), 1e-12);
        }
    }
}
