//! Damaged files.

use base::error::{Error, Result};

/// Turns the panic of another crate's parser on a damaged file into an error.
pub fn guarded<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(Error::input("the file is damaged")))
}
