//! The choice of a reader for a file.

use base::error::{Error, Result};

use crate::{Hints, Table, delimited, encoding};

/// The format is told from the content, whatever the file is called.
pub fn read_table(bytes: Vec<u8>, hints: &dyn Hints) -> Result<Table> {
    let is_workbook = bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0");
    if hints.sheet().is_some() && !is_workbook {
        return Err(Error::input("only a workbook has sheets").key("data.sheet"));
    }
    match bytes[..] {
        #[cfg(feature = "workbooks")]
        _ if is_workbook => crate::workbook::read(&bytes, hints),
        #[cfg(feature = "parquet")]
        [b'P', b'A', b'R', b'1', ..] => crate::parquet::read(bytes),
        [0x1f, 0x8b, ..] => Err(Error::input("the file is compressed")
            .help("unpack it, or pipe it in: `gzip -dc FILE | lifetest fit - ...`")),
        _ => delimited::read(&encoding::decode(bytes)?, hints),
    }
}
