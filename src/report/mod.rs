//! Results for people: on the terminal, as plots, and as a page to hand on.

mod calibration_page;
mod compare_page;
mod data_sentence;
mod design_page;
mod draws_page;
mod fit_page;
mod fit_tables;
#[cfg(feature = "plots")]
mod html;
pub mod latex;
mod outlook;
mod page;
#[cfg(feature = "plots")]
pub mod plot;
mod prose;
pub mod study_page;
mod terminal;
#[cfg(feature = "run-folder")]
pub mod typeset;

pub use terminal::wrapped;

/// Each label once, in the order of first appearance.
fn distinct<'a>(labels: impl Iterator<Item = &'a String>) -> Vec<&'a str> {
    let mut seen = std::collections::HashSet::new();
    labels.map(String::as_str).filter(|label| seen.insert(*label)).collect()
}
