//! Results for people: on the terminal, as plots, and as a page to hand on.

mod calibration_page;
mod compare_page;
mod data_sentence;
mod design_page;
mod draws_page;
mod fit_page;
mod fit_tables;
pub mod latex;
mod outlook;
#[cfg(feature = "plots")]
pub mod plot;
mod prose;
pub mod study_page;
