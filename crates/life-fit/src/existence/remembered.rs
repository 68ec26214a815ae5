//! The outcomes of proofs, kept for the next sample.

use std::collections::HashMap;
use std::sync::RwLock;

/// The outcomes of proofs that did not read the rows, by a hash of all that they did read. A study repeats them.
#[derive(Default)]
pub struct Remembered(pub RwLock<HashMap<u64, bool>>);
