//! Draws as a Parquet file.

use std::path::Path;

use super::parquet::{self, Values};
use super::write_file;
use crate::error::{Error, Result};
use crate::sampler::Draws;

const ROW_GROUP: usize = 1 << 20;

impl Draws {
    /// The bytes of a Parquet file with `chain` and `draw`, counted from 1, and then each column.
    pub fn to_parquet(&self) -> Result<Vec<u8>> {
        if let Some(name) = self.names.iter().find(|name| ["chain", "draw"].contains(&name.as_str())) {
            return Err(Error::input(format!("a parameter is called `{name}`, as one of the file's own columns is")));
        }
        parquet::write(self.len().div_ceil(ROW_GROUP), |group, write| {
            let rows = group * ROW_GROUP..self.len().min((group + 1) * ROW_GROUP);
            let chains = rows.clone().map(|row| (row / self.per_chain) as i64 + 1).collect();
            let draws = rows.clone().map(|row| (row % self.per_chain) as i64 + 1).collect();
            let mut columns = vec![("chain", Values::Integers(chains)), ("draw", Values::Integers(draws))];
            for (name, column) in self.names.iter().zip(&self.columns) {
                columns.push((name, Values::Floats(&column[rows.clone()])));
            }
            write(columns);
        })
    }

    /// Writes [`to_parquet`](Self::to_parquet) to a file, and makes its folder if that is missing.
    pub fn save_parquet(&self, path: impl AsRef<Path>) -> Result<()> {
        write_file(path.as_ref(), &self.to_parquet()?)
    }
}
