//! Sorting many rows without comparing them: by the bits of their times, or by their conditions.

use super::Observation;

/// Below this, sorting by comparison is as quick.
const LEAST_ROWS: usize = 4_096;
const SHORT: usize = 24;
/// The buckets of one pass are few enough for their ends to stay in the cache.
const MOST_BITS: u32 = 11;

/// A row of one condition, which is exact or running and has no entry, cutoff or cause.
#[derive(Clone, Copy, Default)]
struct Packed {
    /// The time's bits, and then 1 if it is running.
    key: u64,
    count: u32,
    line: u32,
}

fn key(row: &Observation) -> u64 {
    row.lower.to_bits() << 1 | u64::from(row.is_running())
}

/// Spreads items over buckets by the leading bits in which their keys differ. Returns each bucket's end.
fn distribute(
    keys: impl Iterator<Item = u64>,
    items: impl Iterator<Item = Packed>,
    (least, most): (u64, u64),
    into: &mut [Packed],
) -> Vec<u32> {
    let bits = into.len().ilog2().min(MOST_BITS);
    let shift = (64 - (most - least).leading_zeros()).saturating_sub(bits);
    let mut places = vec![0_u32; 1 << bits];
    keys.for_each(|key| places[((key - least) >> shift) as usize] += 1);
    places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
    for item in items {
        let place = &mut places[((item.key - least) >> shift) as usize];
        into[*place as usize] = item;
        *place += 1;
    }
    places
}

/// Leaves only short runs out of order.
fn sort_roughly(items: &mut [Packed], spare: &mut Vec<Packed>) {
    let range = items.iter().fold((u64::MAX, 0), |(least, most), item| (item.key.min(least), item.key.max(most)));
    if items.len() <= SHORT || range.0 == range.1 {
        return;
    }
    spare.clear();
    spare.extend_from_slice(items);
    let mut start = 0;
    for end in distribute(spare.iter().map(|item| item.key), spare.iter().copied(), range, items) {
        if end as usize - start > SHORT {
            sort_roughly(&mut items[start..end as usize], spare);
        }
        start = end as usize;
    }
}

fn insertion_sort(items: &mut [Packed]) {
    for index in 1..items.len() {
        let (item, mut place) = (items[index], index);
        while place > 0 && items[place - 1].key > item.key {
            items[place] = items[place - 1];
            place -= 1;
        }
        items[place] = item;
    }
}

/// Sorts and merges the rows, and gives their units. `None`, with no change, unless they are many and all plain.
pub fn plain_rows(rows: &mut Vec<Observation>) -> Option<f64> {
    if rows.len() < LEAST_ROWS {
        return None;
    }
    let (mut keys, mut range, mut are_plain) = (Vec::with_capacity(rows.len()), (u64::MAX, 0), true);
    for row in rows.iter() {
        let is_whole = (row.count >= 1.0) & (f64::from(row.count as u32) == row.count);
        are_plain &= is_whole
            & (row.is_exact() | row.is_running())
            & (row.entry == 0.0)
            & (row.cutoff == f64::INFINITY)
            & (row.causes == 0);
        keys.push(key(row));
        range = (range.0.min(key(row)), range.1.max(key(row)));
    }
    let mut packed = are_plain.then(|| vec![Packed::default(); rows.len()])?;
    let items = rows.iter().map(|row| Packed { key: key(row), count: row.count as u32, line: row.line });
    let ends = distribute(keys.into_iter(), items, range, &mut packed);
    let (mut start, mut spare, mut units) = (0, Vec::new(), 0.0);
    rows.clear();
    for end in ends {
        let bucket = &mut packed[std::mem::replace(&mut start, end as usize)..end as usize];
        sort_roughly(bucket, &mut spare);
        insertion_sort(bucket);
        for ties in bucket.chunk_by(|a, b| a.key == b.key) {
            let (count, line) = ties
                .iter()
                .fold((0, u32::MAX), |(count, line), item| (count + i64::from(item.count), item.line.min(line)));
            let time = f64::from_bits(ties[0].key >> 1);
            let upper = [time, f64::INFINITY][(ties[0].key & 1) as usize];
            rows.push(Observation { line, ..Observation::between(time, upper, count as f64) });
            units += count as f64;
        }
    }
    Some(units)
}

/// A counting sort. Where each condition has one row, as with a continuous covariate, it leaves nothing to compare.
pub fn by_condition(rows: &mut Vec<Observation>, conditions: usize) {
    let mut places = vec![0_u32; conditions];
    rows.iter().for_each(|row| places[row.condition as usize] += 1);
    places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
    let mut order = vec![0_u32; rows.len()];
    for (number, row) in (0..).zip(rows.iter()) {
        let place = &mut places[row.condition as usize];
        order[*place as usize] = number;
        *place += 1;
    }
    *rows = order.iter().map(|number| rows[*number as usize]).collect();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sampler::Stream;

    #[test]
    fn the_radix_sort_agrees_with_comparison() {
        let mut stream = Stream::new(1);
        let times: [fn(f64) -> f64; 4] =
            [|u| u, |u| (40.0 * u).round(), |u| (1400.0 * u - 700.0).exp(), |u| 1.0 + (u * u * u).powi(9)];
        for time in times {
            let row = |line: u32| {
                let time = time(stream.uniform());
                Observation {
                    line,
                    ..Observation::between(
                        time,
                        if line.is_multiple_of(3) { f64::INFINITY } else { time },
                        f64::from(1 + line % 2),
                    )
                }
            };
            let mut wanted: Vec<Observation> = (0..20_000).map(row).collect();
            let mut rows = wanted.clone();
            assert_eq!(plain_rows(&mut rows), Some(30_000.0));
            super::super::sort_and_merge(&mut wanted);
            assert_eq!(rows, wanted);
        }
    }
}
