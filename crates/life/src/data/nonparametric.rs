//! The survival function with no family assumed: Kaplan and Meier's estimate, and Turnbull's for intervals.

pub use super::step::Step;
use super::{Observation, Sample, turnbull};

#[derive(Debug, Clone, Default)]
pub struct Steps {
    pub steps: Vec<Step>,
    /// The estimate is conditional on surviving to this time, the earliest entry.
    pub start: f64,
    /// It is also conditional on failing by this time, the latest cutoff, which is infinite if any unit has none.
    pub cutoff: f64,
    /// The last time that any unit reached.
    pub end: f64,
    /// False if Turnbull's iteration ran out of steps.
    pub settled: bool,
}

impl Steps {
    /// A survival function at the latest cutoff, and what it loses from the earliest entry until then. The estimate
    /// runs from 1 to 0 over that loss.
    pub fn range_of(&self, survival: impl Fn(f64) -> f64) -> (f64, f64) {
        let floor = if self.cutoff.is_finite() { survival(self.cutoff) } else { 0.0 };
        (floor, survival(self.start) - floor)
    }
}

/// The estimate for single units. `common` brings a time under one condition to a scale that all share.
pub fn survival(sample: &Sample, common: impl Fn(f64, u32) -> f64) -> Steps {
    let moved = |points: &super::Points| {
        let row =
            |row: usize| (common(points.times[row], points.conditions[row]), points.failures[row], points.units[row]);
        let mut rows: Vec<(f64, f64, f64)> = (0..points.len()).map(row).collect();
        rows.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        rows
    };
    let (points, entries) = (moved(&sample.points), moved(&sample.entries));
    let units = points.iter().map(|row| row.2).sum::<f64>() + sample.spans.iter().map(|span| span.count).sum::<f64>();
    let moved_span = |span: &Observation| {
        Observation::between(common(span.lower, span.condition), common(span.upper, span.condition), span.count)
    };
    let windows: Vec<Observation> = sample.windows.iter().map(moved_span).collect();
    let late_windows = || windows.iter().filter(|window| window.lower > 0.0);
    let from_zero = entries
        .iter()
        .map(|row| row.2)
        .chain(late_windows().map(|window| window.count))
        .fold(units, |units, late| units + late);
    let first_entry = entries.iter().map(|row| row.0).chain(late_windows().map(|window| window.lower)).reduce(f64::min);
    let start = first_entry.filter(|_| from_zero <= 0.0).unwrap_or(0.0);
    let all_have_cutoffs = windows.iter().fold(units, |units, window| units + window.count) <= 0.0;
    let cutoff = if all_have_cutoffs {
        windows.iter().fold(0.0, |latest, window| window.upper.max(latest))
    } else {
        f64::INFINITY
    };
    let mut end = points.last().map_or(0.0, |row| row.0);
    if sample.has_only_points() {
        return Steps { steps: kaplan_meier(&points, &entries, from_zero), start, cutoff, end, settled: true };
    }
    let mut rows: Vec<Observation> = sample.spans.iter().map(moved_span).collect();
    end = rows.iter().fold(end, |end, row| end.max(row.upper));
    for &(time, failures, units) in &points {
        rows.extend([
            Observation::between(time, time, failures),
            Observation::between(time, f64::INFINITY, units - failures),
        ]);
    }
    rows.retain(|row| row.count > 0.0);
    let (steps, settled) = turnbull::estimate(
        &rows,
        &entries
            .iter()
            .map(|entry| Observation::between(entry.0, f64::INFINITY, entry.2))
            .chain(windows)
            .collect::<Vec<_>>(),
    );
    Steps { steps, start, cutoff, end, settled }
}

/// The product of 1 - failures / at risk. Rows are (time, failures, units) in order, and entries have negative units.
fn kaplan_meier(points: &[(f64, f64, f64)], entries: &[(f64, f64, f64)], mut at_risk: f64) -> Vec<Step> {
    let mut entries = entries.iter().peekable();
    let (mut steps, mut survival) = (Vec::new(), 1.0);
    for ties in points.chunk_by(|a, b| a.0 == b.0) {
        let (time, failures) = (ties[0].0, ties.iter().map(|row| row.1).sum::<f64>());
        while let Some(entry) = entries.next_if(|entry| entry.0 < time || (entry.0 == time && at_risk < failures)) {
            at_risk -= entry.2;
        }
        if failures > 0.0 {
            survival *= (1.0 - failures / at_risk).max(0.0);
            steps.push(Step { from: time, to: time, survival });
        }
        at_risk -= ties.iter().map(|row| row.2).sum::<f64>();
    }
    steps
}

#[cfg(test)]
mod tests {
    use super::*;

    const OPEN: f64 = f64::INFINITY;

    fn estimate(rows: &[(f64, f64, f64, f64)]) -> Vec<f64> {
        let row = |&(entry, lower, upper, count)| Observation { entry, ..Observation::between(lower, upper, count) };
        let steps = survival(&Sample::new(&rows.iter().map(row).collect::<Vec<_>>(), 1), |time, _| time);
        assert!(steps.settled);
        steps.steps.iter().map(|step| (step.survival * 1e5).round() / 1e5).collect()
    }

    #[test]
    fn a_late_entry_joins_the_risk_set_when_it_enters() {
        // At risk: 4 at time 1, then 2 + 1 at time 3, then 2 at time 4.
        let rows = [
            (0.0, 1.0, 1.0, 1.0),
            (0.0, 2.0, OPEN, 1.0),
            (0.0, 3.0, 3.0, 1.0),
            (2.5, 4.0, 4.0, 1.0),
            (0.0, 5.0, OPEN, 1.0),
        ];
        assert_eq!(estimate(&rows), [0.75, 0.5, 0.25]);
        let narrow = rows
            .map(|(entry, lower, upper, count)| (entry, if upper < OPEN { lower - 0.01 } else { lower }, upper, count));
        assert_eq!(
            estimate(&narrow).iter().fold(Vec::new(), |mut kept, s| {
                kept.extend((kept.last() != Some(s)).then_some(*s));
                kept
            }),
            [0.75, 0.5, 0.25]
        );
    }

    #[test]
    fn single_inspections_give_the_isotonic_regression() {
        // Failed shares of 1/4, 3/4 and 2/4: the last two pool to 5/8.
        let looks = [(1.0, 1.0), (2.0, 3.0), (3.0, 2.0)];
        let rows: Vec<_> = looks
            .iter()
            .flat_map(|&(time, failed)| [(0.0, 0.0, time, failed), (0.0, time, OPEN, 4.0 - failed)])
            .collect();
        assert_eq!(estimate(&rows), [0.75, 0.375, 0.375]);
    }
}
