//! Runs the chains of a network, and works out what follows from their draws.

mod account;
mod completion;
mod ladder;
mod repair;
mod shuffle;
mod start;
mod starting_values;
mod sweep;

pub use account::{Treatment, UpdateRow};
pub use completion::{Completion, for_each_draw};
pub use ladder::{Options, Sampled, sample};
pub use starting_values::Inits;
