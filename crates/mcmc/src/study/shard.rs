//! One part of a study, run or read back, and the check that some parts make a whole.

use std::path::Path;

use base::error::{Error, Result};
use base::progress::Progress;
use base::text::listed;

use super::checkpoint::{self, Batches, Header, Journal};
use super::schedule::Schedule;

const MOST_NAMED: usize = 10;

#[derive(Debug, Clone)]
pub struct Shard {
    pub header: Header,
    pub batches: Batches,
    /// Whether an earlier run had done some of it.
    pub resumed: bool,
}

impl Shard {
    /// With a folder, the work is written there as it goes, and whatever is there already is not done again.
    pub fn run(schedule: &Schedule, header: Header, folder: Option<&Path>, progress: &Progress) -> Result<Self> {
        let (journal, done) = folder.map(|folder| Journal::open(folder, &header)).transpose()?.unzip();
        let done = done.unwrap_or_default();
        let resumed = !done.is_empty();
        Ok(Self { batches: schedule.run(header.shard, done, journal, progress)?, header, resumed })
    }

    /// In the format of a checkpoint file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let batches = self.batches.iter().flat_map(|(number, values)| checkpoint::encode_batch(*number, values));
        self.header.encode().into_iter().chain(batches).collect()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (header, batches, _) = checkpoint::decode(bytes)?;
        Ok(Self { header, batches, resumed: false })
    }

    fn name(&self) -> String {
        format!("part {}/{}", self.header.shard.0, self.header.shard.1)
    }

    /// The shards in order. Refuses any that are missing, repeated or from another study.
    pub fn complete_set(mut shards: Vec<Self>) -> Result<Vec<Self>> {
        shards.sort_by_key(|shard| shard.header.shard);
        let first = shards.first().ok_or_else(|| Error::input("there are no parts to merge"))?;
        let (fingerprint, count) = (first.header.fingerprint(), first.header.shard.1);
        let belongs = |Header { shard: (index, of), .. }: &Header| *of == count && (1..=count).contains(index);
        let is_foreign = |shard: &&Self| shard.header.fingerprint() != fingerprint || !belongs(&shard.header);
        if let Some(other) = shards.iter().find(is_foreign) {
            return Err(Error::input(format!("{} is from another study than {}", other.name(), first.name()))
                .help("every part needs the same study file, flags and number of shards"));
        }
        if let Some(pair) = shards.windows(2).find(|pair| pair[0].header.shard == pair[1].header.shard) {
            return Err(Error::input(format!("{} is repeated", pair[0].name())));
        }
        let is_absent = |index: &u64| shards.binary_search_by_key(index, |shard| shard.header.shard.0).is_err();
        let absent = (1..=count).filter(is_absent).take(MOST_NAMED);
        let absent: Vec<String> = absent.map(|index| format!("{index}/{count}")).collect();
        if !absent.is_empty() {
            let subject = if absent.len() == 1 { "a part is" } else { "parts are" };
            return Err(Error::input(format!("{subject} missing: {}", listed(&absent))));
        }
        Ok(shards)
    }

    pub fn check_finished(&self, schedule: &Schedule) -> Result<()> {
        if schedule.left_to_do(self.header.shard, &self.batches).is_empty() {
            return Ok(());
        }
        Err(Error::input(format!("{} is not finished", self.name()))
            .help("run it again with the same `--out`, and it will resume"))
    }
}
