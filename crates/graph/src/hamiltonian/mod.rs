//! The No-U-Turn sampler as one step of a sweep.
//!
//! `nuts-rs`, which life tests use, owns its position and starts its adaptation afresh when that is set. Here other
//! updates change the target between steps, and the warm-up changes the coordinates, so the parts are separate.

mod climb;
mod metric;
mod step_size;
mod trajectory;

pub use climb::climb;
pub use metric::Metric;
pub use step_size::StepSize;
pub use trajectory::Trajectory;
