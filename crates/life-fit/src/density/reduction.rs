//! When many rows are replaced by fewer, and the one reduction that needs no model.
//!
//! | Reduction | Checked | Serves |
//! |---|---|---|
//! | Condensed rows | Against the full sums | Every evaluation near the mode, for any model |
//! | Interpolated sums | By their own error | The same for the conjugate shortcut, whose two sums have one argument |
//! | A coarse sample | No | Only where a search starts, and the shape of far tails. No result is computed from it |

use std::ops::Range;

use life::data::{Observation, Sample};
use numeric::kernels;

/// From this many rows on, two polynomials cost less than the conjugate sums.
pub const INTERPOLATED_FROM: usize = 100;
/// Condensed rows number 70 or more, so below this they would not repay their check.
pub const CONDENSED_FROM: usize = 300;
/// The groups that a coarse sample is made of. With so many, its maximum is within a part in a thousand.
pub const COARSE_GROUPS: usize = 256;
/// With only so many rows in each group, one step of Newton's method on all the rows usually ends the search.
pub const ROWS_IN_A_FINE_GROUP: usize = 256;
/// A polynomial in the parameters may have so many terms for each row that it replaces, and so many in all.
pub const TERMS_FOR_A_ROW: usize = 12;
pub const MOST_TERMS: usize = 1_800;
/// From this many rows on, a coarse sample is at least four times as cheap as the whole.
pub const COARSE_FROM: usize = 8 * COARSE_GROUPS;

/// Adds the failures of some rows at their mean log time, and the running units at theirs.
fn add_group(sample: &Sample, rows: Range<usize>, coarse: &mut Sample) {
    let points = &sample.points;
    let (logs, failures, units) =
        (&points.ln_times[rows.clone()], &points.failures[rows.clone()], &points.units[rows.clone()]);
    let (failed, failed_logs) = (kernels::sum(failures), kernels::dot(failures, logs));
    let running = kernels::sum(units) / sample.group_size - failed;
    let running_logs = kernels::dot(units, logs) / sample.group_size - failed_logs;
    for (count, total, has_failed) in [(failed, failed_logs, true), (running, running_logs, false)] {
        if count > 0.0 {
            let time = if rows.len() == 1 { points.times[rows.start] } else { (total / count).exp() };
            let upper = if has_failed { time } else { f64::INFINITY };
            coarse.add(&Observation {
                condition: points.conditions[rows.start],
                ..Observation::between(time, upper, count)
            });
        }
    }
}

/// A stand-in with neighbouring rows merged into about so many groups. `None` if that would save little.
///
/// The first failure and each condition's last time stay where they are, so far from its peak the likelihood falls as
/// that of the whole does.
pub fn coarse_sample(sample: &Sample, groups: usize) -> Option<Sample> {
    let (points, length) = (&sample.points, sample.points.len());
    if length < COARSE_FROM || !points.causes.is_empty() || !sample.windows.is_empty() {
        return None;
    }
    let stride = length / groups;
    let first_failure = points.times.iter().position(|time| *time == sample.first).unwrap_or(0);
    let mut borders: Vec<usize> = vec![1, first_failure, first_failure + 1, length - 1, length];
    for start in (0..length).step_by(stride) {
        borders.push(start);
        let end = (start + stride).min(length - 1);
        if points.conditions[start] != points.conditions[end] {
            let changes = (start..end).filter(|row| points.conditions[*row] != points.conditions[row + 1]);
            borders.extend(changes.flat_map(|row| [row, row + 1]));
        }
    }
    borders.sort_unstable();
    borders.dedup();
    if 2 * (borders.len() + sample.spans.len()) > length + sample.spans.len() {
        return None;
    }
    let mut coarse = Sample {
        entries: sample.entries.clone(),
        spans: sample.spans.clone(),
        windows: sample.windows.clone(),
        group_size: sample.group_size,
        ..Sample::default()
    };
    borders.windows(2).for_each(|pair| add_group(sample, pair[0]..pair[1], &mut coarse));
    coarse.finish();
    Some(coarse)
}
