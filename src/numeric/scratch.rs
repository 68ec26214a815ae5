//! Working room for a few numbers, on the stack unless there are many.

use std::ops::{Deref, DerefMut};

const INLINE: usize = 12;

pub struct Scratch {
    inline: [f64; INLINE],
    spilled: Vec<f64>,
    length: usize,
}

impl Scratch {
    #[inline]
    pub fn zeros(length: usize) -> Self {
        Self { inline: [0.0; INLINE], spilled: if length > INLINE { vec![0.0; length] } else { Vec::new() }, length }
    }

    #[inline]
    pub fn copy_of(values: &[f64]) -> Self {
        let mut copy = Self::zeros(values.len());
        copy.copy_from_slice(values);
        copy
    }
}

impl Deref for Scratch {
    type Target = [f64];
    #[inline]
    fn deref(&self) -> &[f64] {
        self.inline.get(..self.length).unwrap_or(&self.spilled)
    }
}

impl DerefMut for Scratch {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        self.inline.get_mut(..self.length).unwrap_or(&mut self.spilled)
    }
}
