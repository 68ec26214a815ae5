//! Pages, tables and plots, for the terminal or as HTML, LaTeX, SVG, PNG and PDF. It knows no statistics.
//!
//! This crate is a part of `lifetest`, and may change in any release. Use what `lifetest` itself exports.

#![forbid(unsafe_code)]

#[cfg(feature = "plots")]
pub mod html;
pub mod latex;
pub mod page;
#[cfg(feature = "plots")]
pub mod plot;
pub mod terminal;
pub mod typeset;
