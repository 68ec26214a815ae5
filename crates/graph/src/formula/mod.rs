//! Formulas of a model's unknowns.
//!
//! One node's formula is written on a [`Tape`], where arithmetic on known numbers is done at once. It is then cut out
//! as one row of a [`Plate`]: the rows of a plate share their operations, and differ only in their numbers and in the
//! slots that they read. A plate is what becomes a vector program.

mod elementary;
mod facts;
pub mod matrix;
mod native;
mod pick;
mod plate;
mod readers;
mod replay;
mod step;
mod tape;

pub use elementary::{Terms, ln_sum_exp, total};
pub use facts::Facts;
pub use native::{Native, NativeFunction, Smoothness};
pub use plate::{Column, Plate, Plates, Row};
pub use readers::Readers;
pub use replay::replay;
pub use step::{Slot, Step, Template};
pub use tape::{Tape, Term};
