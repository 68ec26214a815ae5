//! Files in and out: tables of any format, their meaning as life data, and run folders.

mod ages;
mod causes;
mod codes;
mod covariates;
pub mod data_writer;
pub mod dates;
mod delimited;
mod doubts;
#[cfg(feature = "parquet")]
mod draws;
pub mod encoding;
#[cfg(feature = "run-folder")]
pub mod folder;
mod header;
mod histories;
mod layout;
mod life_table;
mod mapping;
mod names;
mod numbers;
#[cfg(feature = "parquet")]
pub mod parquet;
mod reader;
mod table;
#[cfg(test)]
mod tests;
mod times;
mod triangle;
#[cfg(feature = "workbooks")]
mod workbook;

use std::io::{Read, Write};
use std::path::Path;

pub use dates::DateOrder;
pub use life_table::interpret;
pub use mapping::{Field, Mapping};
pub use numbers::Decimal;
pub use reader::Reading;
pub use table::{Cell, Column, Table};

use crate::error::{Error, Result};
use crate::limits;

/// A whole file, or standard input for `-`. One past the limit is refused unread.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let unreadable = |cause: std::io::Error| match cause.kind() {
        std::io::ErrorKind::NotFound => Error::input("there is no such file"),
        _ => Error::input(format!("the file cannot be read: {cause}")),
    };
    let mut bytes = Vec::new();
    if path == Path::new("-") {
        std::io::stdin().take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    } else {
        let file = std::fs::File::open(path).map_err(unreadable)?;
        let size = file.metadata().map_err(unreadable)?.len();
        limits::check(size, limit, "bytes in the file")?;
        crate::memory::check(size as f64, "the file")?;
        bytes.reserve_exact(size as usize + 1);
        file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    limits::check(bytes.len() as u64, limit, "bytes in the file").map(|()| bytes)
}

/// Replaces one file, only once the new content is wholly written.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut staged = path.as_os_str().to_owned();
    staged.push(format!(".{}.partial", std::process::id()));
    let write = || {
        path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
        let mut file = std::fs::File::create(&staged)?;
        file.write_all(bytes)?;
        file.sync_all()?;
        std::fs::rename(&staged, path)
    };
    write().map_err(|cause| {
        std::fs::remove_file(&staged).ok();
        Error::unwritable(path)(cause)
    })
}

/// The format is told from the content, whatever the file is called.
pub fn read_table(bytes: Vec<u8>, mapping: &Mapping) -> Result<Table> {
    let is_workbook = bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0");
    if mapping.sheet.is_some() && !is_workbook {
        return Err(Error::input("only a workbook has sheets").key("data.sheet"));
    }
    match bytes[..] {
        #[cfg(feature = "workbooks")]
        _ if is_workbook => workbook::read(&bytes, mapping),
        #[cfg(feature = "parquet")]
        [b'P', b'A', b'R', b'1', ..] => parquet::read(bytes),
        [0x1f, 0x8b, ..] => Err(Error::input("the file is compressed")
            .help("unpack it, or pipe it in: `gzip -dc FILE | lifetest fit - ...`")),
        _ => delimited::read(&encoding::decode(bytes)?, mapping),
    }
}

/// Turns the panic of another crate's parser on a damaged file into an error.
#[cfg(any(feature = "workbooks", feature = "parquet"))]
fn guarded<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(Error::input("the file is damaged")))
}
