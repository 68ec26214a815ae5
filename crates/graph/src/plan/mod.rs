//! From a network to a way of sampling it: what is integrated out, on which coordinates the rest is sampled, and by
//! which update.

mod choice;
mod classes;
mod conjugacy;
mod coordinates;
mod factors;
mod jumps;
mod labels;
mod roles;
mod scope;
mod sharing;
mod stages;
mod sums;
mod totals;

pub use choice::{Assignment, Choice, Preferences, Strategy};
pub use classes::Dependents;
pub use conjugacy::{Conjugate, Kernel as ConjugateKernel};
pub use coordinates::{Chart, Effect, coordinates_of};
pub use factors::{Form, ln_factor};
pub use labels::{Cluster, clusters, draw_afterwards};
pub use roles::{Role, Roles};
pub use scope::{Pad, Rule, Scope};
pub use stages::{Stage, Stages, State, run_stages};
pub use totals::Totals;
