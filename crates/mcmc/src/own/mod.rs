//! A model that a user writes in Rust, as a [`Model`](crate::model::Model).

mod cut_off;
mod gibbs;
mod kernel;
mod line;
mod log_density;
mod mode_search;
mod model;
mod posterior;
mod quantity;
mod unconstrained;
mod user_model;
mod variable;
mod without_density;

pub use gibbs::Gibbs;
pub use kernel::Kernel;
pub use log_density::{LogDensity, OfDensity};
pub use model::OwnModel;
pub use posterior::OwnPosterior;
pub use quantity::OwnQuantity;
pub use user_model::Model as UserModel;
pub use variable::Variable;
pub use without_density::WithoutDensity;
