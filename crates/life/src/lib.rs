//! Life data and their models: families, compositions, censoring plans, priors and quantities.
//!
//! This crate is a part of `lifetest`, and may change in any release. Use what `lifetest` itself exports.

#![forbid(unsafe_code)]

pub mod data;
pub mod family;
pub mod lifetime;
pub mod model;
pub mod plan;
pub mod prior;
