//! Monte Carlo studies as users hold them, and those that a model file describes.

mod description;
pub mod experiment;
mod finished;
mod of_life_tests;
mod scenario;

pub use description::Described;
pub use finished::{ScenarioFigures, Study};
pub use of_life_tests::Part;
pub use scenario::LifeScenario;
