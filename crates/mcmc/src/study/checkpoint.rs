//! The checkpoint format: a header and then one record for each finished batch, each with its length and a checksum.
//!
//! A kill can only cut the last record short, and reading stops there. docs/studies.md gives the layout.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use base::error::{Error, Result};
use base::json::FORMAT;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use xxhash_rust::xxh3::xxh3_64;

const MAGIC: &[u8] = b"lifetest study\n";
pub const EXTENSION: &str = "checkpoint";

/// The records of each finished batch, by its number.
pub type Batches = BTreeMap<u64, Vec<f64>>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Header {
    pub format: u64,
    /// Its number from 1, and how many there are.
    pub shard: (u64, u64),
    /// All that the results depend on, as the keys of a model file.
    pub study: Map<String, Value>,
}

fn frame(payload: &[u8]) -> Vec<u8> {
    [&(payload.len() as u64).to_le_bytes(), payload, &xxh3_64(payload).to_le_bytes()].concat()
}

/// The next payload and what follows it, if it is whole.
fn unframe(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (payload, rest) = rest.split_at_checked(usize::try_from(u64::from_le_bytes(*length)).ok()?)?;
    let (checksum, rest) = rest.split_first_chunk()?;
    (u64::from_le_bytes(*checksum) == xxh3_64(payload)).then_some((payload, rest))
}

pub fn encode_batch(number: u64, values: &[f64]) -> Vec<u8> {
    frame(
        &number
            .to_le_bytes()
            .into_iter()
            .chain(values.iter().flat_map(|value| value.to_le_bytes()))
            .collect::<Vec<u8>>(),
    )
}

impl Header {
    /// The same for every part of one study. The title is no part of it.
    pub fn fingerprint(&self) -> u64 {
        let keys: BTreeMap<_, _> = self.study.iter().filter(|(key, _)| *key != "title").collect();
        xxh3_64(&serde_json::to_vec(&keys).unwrap_or_default())
    }

    pub fn encode(&self) -> Vec<u8> {
        [MAGIC, &frame(&serde_json::to_vec(self).unwrap_or_default())].concat()
    }

    pub fn path_in(&self, folder: &Path) -> PathBuf {
        folder.join(format!("{:016x}-{}-of-{}.{EXTENSION}", self.fingerprint(), self.shard.0, self.shard.1))
    }
}

/// The header, the whole batches, and the number of bytes that they take.
pub fn decode(bytes: &[u8]) -> Result<(Header, Batches, usize)> {
    let foreign = || Error::input("this is not a part of a lifetest study, or it is damaged");
    let (header, mut rest) = bytes.strip_prefix(MAGIC).and_then(unframe).ok_or_else(foreign)?;
    let header: Header = serde_json::from_slice(header).map_err(|_| foreign())?;
    if header.format > FORMAT {
        return Err(Error::input(format!(
            "this part has format {}, which is newer than this version reads",
            header.format
        ))
        .help("upgrade lifetest"));
    }
    let mut batches = Batches::new();
    while let Some(((number, values), after)) =
        unframe(rest).and_then(|(payload, after)| Some((payload.split_first_chunk()?, after)))
    {
        batches.insert(
            u64::from_le_bytes(*number),
            values.as_chunks().0.iter().map(|value| f64::from_le_bytes(*value)).collect(),
        );
        rest = after;
    }
    Ok((header, batches, bytes.len() - rest.len()))
}

/// A checkpoint file that is being added to.
pub struct Journal {
    path: PathBuf,
    file: BufWriter<File>,
    flushed: Instant,
}

impl Journal {
    /// Opens this study's checkpoint in a folder, and returns whatever an earlier run finished.
    pub fn open(folder: &Path, header: &Header) -> Result<(Self, Batches)> {
        let path = header.path_in(folder);
        std::fs::create_dir_all(folder).map_err(Error::unwritable(folder))?;
        let mut file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(&path)
            .map_err(Error::unwritable(&path))?;
        if let Err(std::fs::TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::failure(format!("another process is running this study in {}", folder.display())));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(Error::unwritable(&path))?;
        let (batches, whole) = decode(&bytes).map_or((Batches::new(), 0), |(_, batches, whole)| (batches, whole));
        let start = if whole == 0 { header.encode() } else { Vec::new() };
        file.set_len(whole as u64)
            .and_then(|()| file.seek(SeekFrom::End(0)))
            .and_then(|_| file.write_all(&start))
            .map_err(Error::unwritable(&path))?;
        Ok((Self { path, file: BufWriter::with_capacity(1 << 16, file), flushed: Instant::now() }, batches))
    }

    pub fn append(&mut self, record: &[u8]) -> Result<()> {
        self.file.write_all(record).map_err(Error::unwritable(&self.path))?;
        if self.flushed.elapsed().as_millis() > 100 { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.flushed = Instant::now();
        self.file.flush().map_err(Error::unwritable(&self.path))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(base::seeded_cases!(500))]

        #[test]
        fn a_damaged_checkpoint_gives_only_batches_that_were_written(place in 0..200_usize, byte: u8, length in 0..200_usize) {
            let header = Header { format: FORMAT, shard: (1, 1), study: Map::new() };
            let mut bytes = [header.encode(), encode_batch(0, &[1.0, 2.0]), encode_batch(1, &[3.0])].concat();
            bytes.get_mut(place).into_iter().for_each(|old| *old = byte);
            bytes.truncate(length);
            for (number, values) in decode(&bytes).map_or(Batches::new(), |decoded| decoded.1) {
                prop_assert_eq!(values, [vec![1.0, 2.0], vec![3.0]][number as usize].clone());
            }
        }
    }
}
