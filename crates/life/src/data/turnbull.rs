//! The nonparametric maximum likelihood estimate for intervals (Turnbull, 1976).
//!
//! Self-consistency alone crawls where intervals overlap, so each of its steps is followed by one of the iterative convex
//! minorant algorithm (Wellner and Zhan, 1997).

use super::Observation;
use super::step::Step;

/// The iteration stops when no probability moves by more than this, or after this many rows visited.
const SETTLED: f64 = 1e-8;
const WORK: usize = 10_000_000;
const LEAST_ROUNDS: usize = 200;

/// So many units whose lives lie in a range of the innermost intervals. The count of a truncation's window is negative.
struct Cover {
    from: usize,
    to: usize,
    count: f64,
}

impl Cover {
    /// `beyond[k]` is the probability of the innermost intervals from k on.
    fn chance(&self, beyond: &[f64]) -> f64 {
        (beyond[self.from] - beyond[self.to]).max(1e-300)
    }
}

/// Shares each unit among its intervals, with the units that truncation hid put back.
fn self_consistent(covers: &[Cover], beyond: &[f64]) -> Vec<f64> {
    let cells = beyond.len() - 1;
    let (mut changes, mut next) = (vec![0.0; cells + 1], vec![0.0; cells + 1]);
    let mut spread = |from: usize, to: usize, weight: f64| {
        changes[from] += weight;
        changes[to] -= weight;
    };
    for cover in covers {
        let weight = cover.count / cover.chance(beyond);
        if cover.count > 0.0 {
            spread(cover.from, cover.to, weight);
        } else {
            spread(0, cover.from, -weight);
            spread(cover.to, cells, -weight);
        }
    }
    let mut weight = 0.0;
    for cell in (0..cells).rev() {
        weight -= changes[cell + 1];
        next[cell] = next[cell + 1] + weight.max(0.0) * (beyond[cell] - beyond[cell + 1]);
    }
    let total = next[0];
    next.iter().map(|mass| mass / total).collect()
}

/// The closest falling sequence by weighted least squares, by pooling adjacent violators.
fn falling(values_and_weights: impl Iterator<Item = (f64, f64)>) -> impl Iterator<Item = f64> {
    let mut pools: Vec<(f64, f64, usize)> = Vec::new();
    for (mut value, mut weight) in values_and_weights {
        let mut length = 1;
        while let Some((earlier, its_weight, its_length)) = pools.pop_if(|pool| pool.0 < value) {
            (weight, length) = (weight + its_weight, length + its_length);
            value += (earlier - value) * (its_weight / weight);
        }
        pools.push((value, weight, length));
    }
    pools.into_iter().flat_map(|(value, _, length)| std::iter::repeat_n(value, length))
}

/// Newton's step with the Hessian's diagonal, kept in order and cut until the likelihood rises. `None` if it does not.
fn convex_minorant_step(covers: &[Cover], beyond: &[f64]) -> Option<Vec<f64>> {
    let (mut slopes, mut curvatures) = (vec![0.0; beyond.len()], vec![0.0; beyond.len()]);
    for cover in covers {
        let inverse = cover.chance(beyond).recip();
        let (slope, curvature) = (cover.count * inverse, cover.count.max(0.0) * inverse * inverse);
        (slopes[cover.from], curvatures[cover.from]) = (slopes[cover.from] + slope, curvatures[cover.from] + curvature);
        (slopes[cover.to], curvatures[cover.to]) = (slopes[cover.to] - slope, curvatures[cover.to] + curvature);
    }
    let free = (1..beyond.len() - 1).map(|cell| (beyond[cell] + slopes[cell] / curvatures[cell], curvatures[cell]));
    let mut next: Vec<f64> =
        [1.0].into_iter().chain(falling(free).map(|mass| mass.clamp(0.0, 1.0))).chain([0.0]).collect();
    for _ in 0..6 {
        // No unit's chance may collapse, which under truncation the likelihood alone would allow.
        let change = |cover: &Cover| {
            let ratio = (next[cover.from] - next[cover.to]) / cover.chance(beyond);
            if ratio > 0.01 { cover.count * ratio.ln() } else { f64::NAN }
        };
        if covers.iter().map(change).sum::<f64>() > 0.0 {
            return Some(next);
        }
        next.iter_mut().zip(beyond).for_each(|(next, old)| *next = 0.5 * (*next + old));
    }
    None
}

/// The steps, and whether they settled. `windows` are the ages between which truncated units could be seen, with
/// negative counts.
pub fn estimate(rows: &[Observation], windows: &[Observation]) -> (Vec<Step>, bool) {
    // At one time, an exact failure opens first, then intervals close, and then (lower, upper] opens.
    let opening = |row: &Observation| (row.lower.to_bits(), if row.is_exact() { 0 } else { 2 });
    let closing = |time: f64| (time.to_bits(), 1);
    let mut ends: Vec<(u64, u8)> = rows.iter().flat_map(|row| [opening(row), closing(row.upper)]).collect();
    ends.extend(windows.iter().map(|window| closing(window.lower)));
    ends.sort_unstable();
    let cells: Vec<&[(u64, u8)]> = ends.windows(2).filter(|pair| pair[0].1 != 1 && pair[1].1 == 1).collect();
    if cells.is_empty() {
        return (Vec::new(), true);
    }
    let closed_by = |time: f64| cells.partition_point(|cell| cell[1] <= closing(time));
    let of_row = |row: &Observation| Cover {
        from: cells.partition_point(|cell| cell[0] < opening(row)),
        to: closed_by(row.upper),
        count: row.count,
    };
    let of_window = |window: &Observation| Cover {
        from: closed_by(window.lower),
        to: closed_by(window.upper),
        count: window.count,
    };
    let covers: Vec<Cover> = rows.iter().map(of_row).chain(windows.iter().map(of_window)).collect();
    let mut beyond: Vec<f64> = (0..=cells.len()).map(|cell| 1.0 - cell as f64 / cells.len() as f64).collect();
    let settled = (0..(WORK / covers.len()).max(LEAST_ROUNDS)).any(|_| {
        let shared = self_consistent(&covers, &beyond);
        let next = convex_minorant_step(&covers, &shared).unwrap_or(shared);
        let has_settled = next.iter().zip(&beyond).all(|(new, old)| (new - old).abs() < SETTLED);
        beyond = next;
        has_settled
    });
    let step = |(cell, survival): (&&[(u64, u8)], &f64)| Step {
        from: f64::from_bits(cell[0].0),
        to: f64::from_bits(cell[1].0),
        survival: *survival,
    };
    (cells.iter().zip(&beyond[1..]).map(step).filter(|step| step.to.is_finite()).collect(), settled)
}

#[cfg(test)]
mod tests {
    use mcmc::sampler::Stream;

    use super::*;

    fn survival_at(steps: &[Step], time: f64) -> f64 {
        let passed = steps.partition_point(|step| step.to <= time);
        if time == f64::INFINITY { 0.0 } else { passed.checked_sub(1).map_or(1.0, |last| steps[last].survival) }
    }

    #[test]
    fn many_single_inspections_give_the_max_min_formula() {
        let mut stream = Stream::new(1);
        let (looks, mut failed_by) = (3_000, vec![0.0]);
        let row = |look: usize| {
            let (time, life) = (look as f64 / 1e3, stream.exponential());
            failed_by.push(failed_by[look - 1] + f64::from(life <= time));
            if life <= time {
                Observation::between(0.0, time, 1.0)
            } else {
                Observation::between(time, f64::INFINITY, 1.0)
            }
        };
        let (steps, settled) = estimate(&(1..=looks).map(row).collect::<Vec<_>>(), &[]);
        assert!(settled);
        for look in (50..looks).step_by(250) {
            let least_mean = |from: usize| {
                (look..=looks).map(|to| (failed_by[to] - failed_by[from]) / (to - from) as f64).fold(1.0, f64::min)
            };
            let wanted = 1.0 - (0..look).map(least_mean).fold(0.0, f64::max);
            assert!((survival_at(&steps, look as f64 / 1e3) - wanted).abs() < 1e-6, "at look {look}");
        }
    }

    /// At the maximum, moving mass to any time does not raise the log-likelihood (Gentleman and Geyer, 1994).
    #[test]
    fn overlapping_intervals_meet_the_conditions_for_a_maximum() {
        let mut stream = Stream::new(2);
        for late_share in [0.0, 0.5] {
            let (mut rows, mut windows) = (Vec::new(), Vec::new());
            for _ in 0..5_000 {
                let entry = if stream.uniform() < late_share { stream.uniform() } else { 0.0 };
                let life = stream.exponential();
                let (lower, upper) = (life * (1.0 - 0.6 * stream.uniform()), life + stream.uniform());
                rows.push(Observation::between(entry + lower, entry + upper, 1.0));
                windows.extend((entry > 0.0).then(|| Observation::between(entry, f64::INFINITY, -1.0)));
            }
            let (steps, settled) = estimate(&rows, &windows);
            assert!(settled);
            let chance = |row: &Observation| survival_at(&steps, row.lower) - survival_at(&steps, row.upper);
            let all: Vec<(&Observation, f64)> = rows.iter().chain(&windows).map(|row| (row, chance(row))).collect();
            for step in &steps {
                let slope = |(row, chance): &(&Observation, f64)| {
                    row.count * (f64::from(row.lower < step.to && step.to <= row.upper) / chance - 1.0)
                };
                assert!(all.iter().map(slope).sum::<f64>() < 0.05, "at {}", step.to);
            }
        }
    }
}
