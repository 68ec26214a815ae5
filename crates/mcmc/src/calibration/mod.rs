//! Simulation-based calibration (Talts et al., 2018). With the truth drawn from a proper prior, every posterior exists,
//! the truth's rank among its draws is uniform, and every credible interval has its stated coverage.

mod replication;
mod results;
mod setup;
mod tally;
pub mod uniformity;
mod verdict;

pub use replication::Replication;
pub use results::{CalibrationRow, CalibrationScenario, RANKS};
pub use setup::{Setup, StatedEffort, credible_only};
pub use tally::Tally;
pub use verdict::{FALSE_ALARM, Verdict};
