//! For each slot, the rows that read it.

use super::plate::{Plates, Row};
use super::step::Slot;

pub struct Readers {
    /// Where each slot's rows start, and last where they all end.
    starts: Vec<usize>,
    rows: Vec<Row>,
}

impl Readers {
    /// Of the slots that are `wanted` alone.
    pub fn new(plates: &Plates, wanted: &[bool]) -> Self {
        let reads = |row: Row| plates.reads(row).filter(|slot| wanted[*slot as usize]);
        let mut starts = vec![0; wanted.len() + 1];
        plates.rows().flat_map(reads).for_each(|slot| starts[slot as usize + 1] += 1);
        (0..wanted.len()).for_each(|slot| starts[slot + 1] += starts[slot]);
        let (mut rows, mut next) = (vec![Row { plate: 0, index: 0 }; starts[wanted.len()]], starts.clone());
        for row in plates.rows() {
            for slot in reads(row) {
                rows[next[slot as usize]] = row;
                next[slot as usize] += 1;
            }
        }
        Self { starts, rows }
    }

    pub fn of(&self, slot: Slot) -> &[Row] {
        &self.rows[self.starts[slot as usize]..self.starts[slot as usize + 1]]
    }
}
