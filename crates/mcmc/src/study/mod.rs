//! Monte Carlo studies of any model. Each replication's stream comes from the seed, the scenario's name and its own
//! index, so the rows do not depend on threads, shards or interruptions.

pub mod checkpoint;
mod figures;
mod layout;
mod marks;
mod scenario;
mod schedule;
mod shard;
mod summary;

pub use figures::{EstimatorFigures, Figure, IntervalFigures, StudyRow};
pub use layout::{Layout, SAMPLE_FIGURES, Slot};
pub use scenario::{DEFAULT_REPLICATIONS, Replicate, Scenario, replications};
pub use schedule::Schedule;
pub use shard::Shard;
pub use summary::{Finished, FinishedScenario};
