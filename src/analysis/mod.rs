//! Spec in, results out: the builder that users hold, and the steps of one analysis.

pub mod bayes_answers;
mod bayes_quantity;
pub mod builder;
mod calendar;
pub mod classical_answers;
pub mod compare;
pub mod dataset;
mod draft;
pub mod fit;
mod fit_bayes;
mod fit_classical;
pub mod forecast;
#[cfg(test)]
mod general_path;
pub mod glance;
mod level_test;
mod load;
mod plot_data;
mod prior_influence;
mod prior_rows;
pub mod question;
pub mod results;
mod shape_test;
mod support;
mod typed;
pub mod warnings;

pub use builder::Analysis;
