//! Monte Carlo studies as users hold them, and those that a model file describes.

mod description;
pub mod experiment;
mod finished;
mod of_model_files;
mod scenario;

pub use description::{Described, Stated};
pub use finished::{ScenarioFigures, Study};
pub use of_model_files::Part;
pub use scenario::LifeScenario;
