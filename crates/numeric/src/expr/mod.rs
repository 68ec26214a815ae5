//! Formulas: the parser, graphs with exact derivatives, and programs that run them over columns of data.

pub mod bounds;
pub mod columns;
mod derivative;
pub mod ends;
pub mod graph;
pub mod integral;
pub mod operation;
pub mod parser;
pub mod program;
pub mod rounding;
mod scaled;
pub mod signed;
pub mod stable;
