//! The sums of many small sets of rows from one pass over them all, which spares each set the cost of starting a pass.

use std::ops::Range;

use life::model::LifeModel;
use numeric::kernels;

use super::block::Block;
use super::blocks::Blocks;

pub struct Joined {
    sets: usize,
    /// One for each kind of row.
    blocks: Vec<(Block, Vec<Share>)>,
}

/// The rows of a joined block that came from one set.
struct Share {
    set: usize,
    rows: Range<usize>,
}

impl Joined {
    pub fn new<'a>(model: &LifeModel, sets: impl ExactSizeIterator<Item = &'a Blocks>) -> Self {
        let mut joined = Self { sets: sets.len(), blocks: Vec::new() };
        for (set, blocks) in sets.enumerate() {
            blocks.by_kind.iter().for_each(|block| joined.append(model, set, block));
        }
        joined
    }

    fn append(&mut self, model: &LifeModel, set: usize, block: &Block) {
        let place = self.blocks.iter().position(|(whole, _)| whole.kind == block.kind).unwrap_or_else(|| {
            self.blocks.push((Block::new(model, block.kind), Vec::new()));
            self.blocks.len() - 1
        });
        let (whole, shares) = &mut self.blocks[place];
        let start = whole.weights.len();
        whole.columns.iter_mut().zip(&block.columns).for_each(|(column, more)| column.extend(more));
        whole.weights.extend(&block.weights);
        shares.push(Share { set, rows: start..whole.weights.len() });
    }

    /// One for each set.
    pub fn ln_likelihoods(&self, theta: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.sets];
        for (block, shares) in &self.blocks {
            let values = block.values_by_row(theta);
            for Share { set, rows } in shares {
                sums[*set] += kernels::dot(&block.weights[rows.clone()], &values[rows.clone()]);
            }
        }
        sums
    }
}
