//! Exact binomial tests of a histogram of ranks and of a coverage.

use numeric::special::ln_beta_tails;

/// The ranks are counted in so many equal bins.
pub const BINS: usize = 20;

/// How a posterior stands to the truth, by the count that is furthest from what it should be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Departure {
    High,
    Low,
    Narrow,
    Wide,
}

/// The chance of at least `count` successes.
pub fn chance_of_at_least(count: u64, trials: u64, chance: f64) -> f64 {
    if count == 0 {
        return 1.0;
    }
    ln_beta_tails(count as f64, (trials - count + 1) as f64, chance.ln(), (-chance).ln_1p()).0.exp()
}

pub fn chance_of_at_most(count: u64, trials: u64, chance: f64) -> f64 {
    chance_of_at_least(trials - count, trials, 1.0 - chance)
}

/// The p-value of uniform ranks, and the way in which they depart from that most.
///
/// The count below each cut between bins is binomial, and so is the count in each central run of bins. The least of
/// their tail probabilities is multiplied by their number, which holds the level at any number of replications.
pub fn test(histogram: &[u64; BINS]) -> (f64, Departure) {
    let total = histogram.iter().sum();
    let lower = (1..BINS).map(|cut| (0..cut, [Departure::High, Departure::Low]));
    let central = (1..BINS / 2).map(|cut| (cut..BINS - cut, [Departure::Wide, Departure::Narrow]));
    let mut tails = Vec::new();
    for (bins, [if_many, if_few]) in lower.chain(central) {
        let (chance, count) = (bins.len() as f64 / BINS as f64, histogram[bins].iter().sum());
        tails.push((chance_of_at_least(count, total, chance), if_many));
        tails.push((chance_of_at_most(count, total, chance), if_few));
    }
    let (least, departure) = tails.iter().fold(tails[0], |least, tail| if tail.0 < least.0 { *tail } else { least });
    ((least * tails.len() as f64).min(1.0), departure)
}

/// The least and the greatest count of one bin, but for a chance of `outside`.
pub fn band(total: u64, outside: f64) -> [u64; 2] {
    let (chance, expected) = (1.0 / BINS as f64, total / BINS as u64);
    let low = (0..=expected).rev().take_while(|count| chance_of_at_most(*count, total, chance) > 0.5 * outside);
    let high = (expected..=total).take_while(|count| chance_of_at_least(*count, total, chance) > 0.5 * outside);
    [low.last(), high.last()].map(|end| end.unwrap_or(expected))
}

#[cfg(test)]
mod tests {
    use numeric::assert_close;
    use numeric::special::ln_normal_sf;

    use super::*;
    use crate::sampler::Stream;

    /// The ranks of a standard normal truth in a normal posterior.
    fn histogram(mean: f64, sd: f64, stream: &mut Stream) -> [u64; BINS] {
        let mut counts = [0; BINS];
        for _ in 0..500 {
            let share_below = ln_normal_sf((mean - stream.normal()) / sd).exp();
            counts[((share_below * BINS as f64) as usize).min(BINS - 1)] += 1;
        }
        counts
    }

    #[test]
    fn the_tails_are_the_binomials() {
        assert_close(chance_of_at_least(9, 10, 0.5), 11.0 / 1024.0, 1e-12);
        assert_close(chance_of_at_most(1, 4, 0.25), 189.0 / 256.0, 1e-12);
        // SciPy's binom.interval(0.99, 1000, 0.05).
        assert_eq!(band(1000, 0.01), [33, 69]);
    }

    #[test]
    fn uniform_ranks_are_rejected_no_more_often_than_the_level() {
        let (mut stream, trials) = (Stream::new(1), 1000);
        let rejected = (0..trials).filter(|_| test(&histogram(0.0, 1.0, &mut stream)).0 < 0.1).count();
        assert!(rejected > 0 && chance_of_at_least(rejected as u64, trials, 0.1) > 1e-3, "{rejected}");
    }

    #[test]
    fn each_departure_is_found_and_named() {
        let cases = [
            (0.4, 1.0, Departure::High),
            (-0.4, 1.0, Departure::Low),
            (0.0, 0.7, Departure::Narrow),
            (0.0, 1.4, Departure::Wide),
        ];
        for (mean, sd, want) in cases {
            let (p_value, departure) = test(&histogram(mean, sd, &mut Stream::new(1)));
            assert!(p_value < 1e-4 && departure == want, "{want:?}: {p_value}, {departure:?}");
        }
    }
}
