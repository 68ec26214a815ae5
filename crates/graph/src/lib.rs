//! Models in the BUGS language: compiled to vector programs, with a sampler for each block of unknowns.
//!
//! This crate is a part of `lifetest`, and may change in any release. Use what `lifetest` itself exports.

#![forbid(unsafe_code)]

pub mod compile;
pub mod data;
pub mod distribution;
pub mod formula;
pub mod function;
mod hamiltonian;
pub mod language;
pub mod model;
pub mod network;
pub mod plan;
pub mod run;
#[cfg(test)]
mod tests;
mod update;
pub mod vector;
