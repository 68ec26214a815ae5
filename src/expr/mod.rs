//! Formulas: the parser, graphs with exact derivatives, and programs that run them over columns of data.

pub mod graph;
pub mod parser;
pub mod program;
