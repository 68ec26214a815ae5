//! The fitted distribution against the data: reliability, hazard, probability paper, and life against stress.

mod band;
mod empirical;
mod plots;

pub use band::{add_curves, thetas};
pub use empirical::Empirical;
pub use plots::{of_comparison, of_fit, setting_in_use};
