//! The steps of a sweep, one kind to a file. Each moves some unknowns, given the rest.

mod closed_form;
mod enumeration;
mod gradient;
mod interface;
mod metropolis;
mod nuts;
mod slice;
mod straightening;

pub use closed_form::ClosedForm;
pub use enumeration::Enumeration;
pub use gradient::Gradient;
pub use interface::{Class, Mover, Update};
pub use metropolis::Metropolis;
pub use nuts::Nuts;
pub use slice::Slice;
pub use straightening::Straightening;
