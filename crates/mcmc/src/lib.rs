//! Inference for any model: samplers, diagnostics, losses and intervals. It knows no lifetimes.
//!
//! This crate is a part of `lifetest`, and may change in any release. Use what `lifetest` itself exports.

#![forbid(unsafe_code)]

pub mod sampler;
pub mod summary;
