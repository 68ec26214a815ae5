//! What every layer needs: errors, warnings, size limits, progress, and numbers as text.
//!
//! This crate is a part of `lifetest`, and may change in any release. Use what `lifetest` itself exports.

#![forbid(unsafe_code)]

pub mod error;
pub mod files;
pub mod json;
pub mod limits;
pub mod memory;
pub mod progress;
pub mod text;
pub mod warning;

/// The settings of a property test: so many cases from a fixed seed, times `LIFETEST_FUZZ` if that is set.
#[macro_export]
macro_rules! seeded_cases {
    ($cases:expr) => {
        proptest::test_runner::Config {
            cases: $cases * std::env::var("LIFETEST_FUZZ").map_or(1, |factor| factor.parse::<u32>().unwrap()),
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        }
    };
}
