//! Draws as a Parquet file.

use std::path::Path;

use base::error::{Error, Result};
use base::files::write_file;
use tables::parquet::{
    Values, {self},
};

use crate::sampler::Draws;

const ROW_GROUP: usize = 1 << 20;

impl Draws {
    /// The bytes of a Parquet file with `chain` and `draw`, counted from 1, and then each column.
    pub fn to_parquet(&self) -> Result<Vec<u8>> {
        let draws = &self.0;
        if let Some(name) = draws.names.iter().find(|name| ["chain", "draw"].contains(&name.as_str())) {
            return Err(Error::input(format!("a parameter is called `{name}`, as one of the file's own columns is")));
        }
        parquet::write(draws.len().div_ceil(ROW_GROUP), |group, write| {
            let rows = group * ROW_GROUP..draws.len().min((group + 1) * ROW_GROUP);
            let chains = rows.clone().map(|row| (row / draws.per_chain) as i64 + 1).collect();
            let steps = rows.clone().map(|row| (row % draws.per_chain) as i64 + 1).collect();
            let mut columns = vec![("chain", Values::Integers(chains)), ("draw", Values::Integers(steps))];
            for (name, column) in draws.names.iter().zip(&draws.columns) {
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
