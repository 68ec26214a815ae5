//! How a sampler is chosen. Each factory in an ordered list looks at a block of unknowns, and offers draws or declines.

mod block;
mod factories;
mod factory;
mod geometry;
mod method;

pub use block::{Block, Density, Requirement, Updates};
pub use factories::Algorithm;
pub use geometry::{Geometry, weighed};
pub use method::{Method, Sampling};
