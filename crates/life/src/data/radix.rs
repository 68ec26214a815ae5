//! Sorting many items by the bits of a key, with hardly a comparison.

/// Below this, sorting by comparison is as quick.
const LEAST_ITEMS: usize = 4_096;
const LEAST_IN_A_BUCKET: usize = 64;
/// The buckets of one pass are few enough for their ends to stay in the cache.
const MOST_BITS: u32 = 11;
/// The first pass takes the range of the keys from about so many of them.
const SAMPLED: usize = 1_000;

pub trait Keyed: Copy + Default {
    fn key(&self) -> u64;
}

impl Keyed for (u64, u32) {
    fn key(&self) -> u64 {
        self.0
    }
}

/// The least key, and the number of bits in which the others differ from it.
fn extent<'a, T: Keyed + 'a>(items: impl Iterator<Item = &'a T>) -> (u64, u32) {
    let (least, most) = items.fold((u64::MAX, 0), |(least, most), item| (item.key().min(least), item.key().max(most)));
    (least, u64::BITS - (most - least).leading_zeros())
}

/// A stable counting sort. Returns the end of each bucket.
pub fn distribute<T: Copy>(items: &[T], buckets: usize, bucket_of: impl Fn(&T) -> usize, into: &mut [T]) -> Vec<u32> {
    let mut places = vec![0_u32; buckets];
    items.iter().for_each(|item| places[bucket_of(item)] += 1);
    places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
    for item in items {
        let place = &mut places[bucket_of(item)];
        into[*place as usize] = *item;
        *place += 1;
    }
    places
}

/// Two passes order the items by so many of their leading bits that few are left tied.
fn sort_bucket<T: Keyed>(items: &mut [T], spare: &mut Vec<T>) {
    if items.len() < LEAST_IN_A_BUCKET {
        return items.sort_unstable_by_key(T::key);
    }
    let (least, differing) = extent(items.iter());
    let bits = (items.len().ilog2() / 2 + 3).min(MOST_BITS);
    let shift = differing.saturating_sub(2 * bits);
    let leading = |item: &T| ((item.key() - least) >> shift) as usize;
    if spare.len() < items.len() {
        spare.resize(items.len(), T::default());
    }
    let spare = &mut spare[..items.len()];
    distribute(items, 1 << bits, |item| leading(item) & ((1 << bits) - 1), spare);
    distribute(spare, 1 << bits, |item| leading(item) >> bits, items);
    let mut next = 1;
    while let Some(offset) = items[next - 1..].windows(2).position(|pair| pair[1].key() < pair[0].key()) {
        let (place, tied) = (next + offset, leading(&items[next + offset]));
        let start = place - items[..place].iter().rev().take_while(|item| leading(item) == tied).count();
        next = place + items[place..].iter().take_while(|item| leading(item) == tied).count();
        items[start..next].sort_unstable_by_key(T::key);
    }
}

/// Sorts, and keeps one of each pair of neighbours that `merge(later, kept)` says it has joined.
pub fn sort_and_merge<T: Keyed>(items: &mut Vec<T>, merge: impl Fn(&T, &mut T) -> bool) {
    if items.len() < LEAST_ITEMS {
        items.sort_unstable_by_key(T::key);
        return items.dedup_by(|later, kept| merge(later, kept));
    }
    // Keys outside the sampled range go to the buckets at its ends.
    let (least, differing) = extent(items.iter().step_by(items.len() / SAMPLED));
    let (shift, last) = (differing.saturating_sub(MOST_BITS), (1 << MOST_BITS) - 1);
    let bucket_of = |item: &T| (item.key().saturating_sub(least) >> shift).min(last) as usize;
    let mut spread = vec![T::default(); items.len()];
    let ends = distribute(items, 1 << MOST_BITS, bucket_of, &mut spread);
    let (mut start, mut kept, mut spare) = (0, 0, Vec::new());
    for end in ends.into_iter().map(|end| end as usize) {
        // Each bucket is finished while it is in the cache.
        sort_bucket(&mut spread[start..end], &mut spare);
        for place in start..end {
            let item = spread[place];
            if kept == 0 || !merge(&item, &mut spread[kept - 1]) {
                spread[kept] = item;
                kept += 1;
            }
        }
        start = end;
    }
    spread.truncate(kept);
    *items = spread;
}

pub fn sort<T: Keyed>(items: &mut Vec<T>) {
    sort_and_merge(items, |_, _| false);
}

#[cfg(test)]
mod tests {
    use mcmc::sampler::Stream;

    use super::*;

    #[test]
    fn the_radix_sort_agrees_with_comparison() {
        let mut stream = Stream::new(1);
        let keys: [fn(f64) -> u64; 7] = [
            |u| u.to_bits(),
            |u| (40.0 * u).round().to_bits(),
            |u| (1400.0 * u - 700.0).exp().to_bits(),
            |u| (1.0 + u.powi(27)).to_bits(),
            |u| (u * 2e19) as u64,
            |u| if u < 2e-4 { u64::MAX - (u * 1e9) as u64 } else { 7 },
            |u| (u * 9.0) as u64 * (1 << 50) + (u * 1e9) as u64 % 1000,
        ];
        for (key, length) in keys.into_iter().flat_map(|key| [0, 1, 4_095, 4_096, 50_000].map(|length| (key, length))) {
            let mut items: Vec<(u64, u32)> = (0..length).map(|number| (key(stream.uniform()), number)).collect();
            let mut wanted = items.clone();
            wanted.sort_unstable();
            sort(&mut items);
            assert!(items.is_sorted_by_key(Keyed::key));
            items.sort_unstable();
            assert_eq!(items, wanted);
        }
    }
}
