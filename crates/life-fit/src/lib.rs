//! Fitting a life model: its likelihood, its posterior, what exists, and the classical methods.
//!
//! This crate is a part of `lifetest`, and may change in any release. Use what `lifetest` itself exports.

#![forbid(unsafe_code)]

pub mod bayes;
pub mod classical;
pub mod conjugate;
pub mod density;
pub mod existence;
pub mod integration;
pub mod life_test;
