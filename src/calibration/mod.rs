//! Calibrations as users hold them, and those that a model file describes.

mod finished;
mod of_life_tests;
mod setup;
#[cfg(test)]
mod sweep;

pub use finished::Calibration;
