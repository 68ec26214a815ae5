//! Fits, studies and calibrations of a model in the BUGS language.

mod calibration;
mod families;
mod fit;
mod inputs;
mod scenario;
mod table;

pub use fit::Stored;
pub use inputs::self_contained;
pub use scenario::BugsScenario;
