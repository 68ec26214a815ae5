//! Plots: panels of shapes on two axes, set side by side in a figure.

mod axis;
mod figure;
mod palette;
mod panel;
mod pdf;

pub use axis::Axis;
pub use figure::Plot;
pub use palette::{GREY, INK, colour};
pub use panel::{Panel, Point, Shape, escaped};
