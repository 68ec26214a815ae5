//! What a table means as life data, and life data as a table.

mod ages;
mod causes;
mod codes;
mod covariates;
pub mod data_writer;
mod doubts;
#[cfg(feature = "parquet")]
mod draws;
mod header;
mod histories;
mod layout;
mod life_table;
mod mapping;
mod names;
mod reader;
#[cfg(test)]
mod tests;
mod times;
mod triangle;

pub use life_table::interpret;
pub use mapping::{Field, Mapping};
pub use reader::Reading;
