//! Results for people: on the terminal, as plots, and as a page to hand on.

mod compare_page;
mod data_sentence;
mod draws_page;
mod fit_page;
mod fit_tables;
#[cfg(feature = "plots")]
mod html;
mod page;
#[cfg(feature = "plots")]
pub mod plot;
mod prose;
pub mod study_page;
mod terminal;
#[cfg(feature = "run-folder")]
pub mod typeset;

pub use terminal::wrapped;
