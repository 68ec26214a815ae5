#![allow(dead_code)]
mod bayes;
mod classical;
mod data;
mod error;
mod family;
mod limits;
mod model;
mod numeric;
mod plan;
mod prior;
mod progress;
pub mod sampler;
mod text;

pub use error::{Error, ErrorKind, Result};
pub use progress::Progress;

#[cfg(test)]
fn seeded_cases(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
