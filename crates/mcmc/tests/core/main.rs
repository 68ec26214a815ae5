//! The inference core on toy models whose answers are known in closed form.

mod answers;
mod calibration;
mod choice;
mod convergence;
mod criteria;
mod intervals;
mod losses;
mod models;
mod own;
mod request;
mod study;
mod support;
