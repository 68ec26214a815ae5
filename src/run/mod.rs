//! Run folders: what each kind of run writes, and reading a stored fit back.

mod bugs_files;
mod calibration_files;
mod design_files;
mod files;
mod fit_files;
pub mod folder;
mod model_files;
mod reading;
mod resolved;
mod stored;
mod stored_draws;
mod study_files;

pub use model_files::holds_own_model;
pub use stored::StoredRun;
