//! The draws in the folder of a fit of any model other than a life test.

use base::error::Result;
use mcmc::choice::Sampling;
use xxhash_rust::xxh3::xxh3_64;

use super::reading::{DRAWS_FILE, FitFolder};
use crate::own::Variables;

pub fn checksum(draws: &[u8]) -> String {
    format!("{:016x}", xxh3_64(draws))
}

pub fn stored_sampling(folder: &FitFolder, variables: &Variables) -> Result<Sampling> {
    let no_draws = || folder.refusal("the run has no posterior, and so no draws", "see the warnings in its report");
    let sampling = folder.sampling()?.ok_or_else(no_draws)?;
    let has_its_columns = sampling.draws.names.iter().eq(variables.variables.iter().map(|row| &row.name));
    if !has_its_columns || folder.run["draws_checksum"] != checksum(&folder.read(DRAWS_FILE)?) {
        return Err(folder.foreign_draws());
    }
    Ok(sampling)
}
