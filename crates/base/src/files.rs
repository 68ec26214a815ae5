//! Reading and replacing whole files.

use std::io::{Read, Write};
use std::path::Path;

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
