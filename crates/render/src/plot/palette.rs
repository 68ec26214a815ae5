//! The colours of plots.

/// Okabe and Ito's colours, which people with any common colour blindness can tell apart.
pub const PALETTE: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

pub const INK: &str = "#1c2430";

pub const GREY: &str = "#77808c";

pub fn colour(index: usize) -> &'static str {
    PALETTE[index % PALETTE.len()]
}
