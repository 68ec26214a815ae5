//! Joins the start and stop rows of each unit into one observation, whose condition is its whole history.

use std::collections::BTreeMap;
use std::sync::Arc;

use base::error::{Error, Result};
use base::limits;
use base::text::exact;
use life::data::{Conditions, Level, Observation};

use super::layout::Layout;

/// `origins` has the table's row for each observation.
pub fn join(
    layout: &Layout,
    column: usize,
    rows: &[Observation],
    origins: &[usize],
    conditions: &mut Conditions,
) -> Result<Vec<Observation>> {
    let mut units: BTreeMap<String, Vec<(Observation, usize)>> = BTreeMap::new();
    for (observation, &row) in rows.iter().zip(origins) {
        let cell = Some(layout.cell(row, column))
            .filter(|cell| !cell.is_blank())
            .ok_or_else(|| layout.fault(row, column, ""))?;
        units.entry(cell.text().into()).or_default().push((*observation, row));
    }
    let (stretches, mut joined) = (std::mem::take(&mut conditions.rows), Vec::new());
    let levels = |observation: &Observation| {
        if stretches.is_empty() { Vec::new() } else { stretches.row(observation.condition as usize).to_vec() }
    };
    for mut parts in units.into_values() {
        parts.sort_by(|a, b| a.0.entry.total_cmp(&b.0.entry));
        let mut history = levels(&parts[0].0);
        for pair in parts.windows(2) {
            let ((before, _), (after, row)) = (pair[0], pair[1]);
            let fault = |cause: String| Err(Error::input(cause).at(layout.place(row, column)));
            if !before.is_running() {
                return fault(format!("this unit goes on after it failed in row {}", before.line));
            }
            if before.lower != after.entry || before.count != after.count {
                return fault(format!(
                    "this row starts at {}, but the unit's row before it stops at {}, or has another count",
                    exact(after.entry),
                    exact(before.lower)
                ));
            }
            if levels(&before) != levels(&after) {
                history.extend([Level::Number(after.entry)].into_iter().chain(levels(&after)));
            }
        }
        limits::check(
            (history.len() / (conditions.names.len() + 1)) as u64,
            limits::STEPS,
            "changes of stress in one unit",
        )?;
        joined.push(Observation {
            entry: parts[0].0.entry,
            condition: conditions.rows.len() as u32,
            ..parts[parts.len() - 1].0
        });
        if !history.is_empty() {
            Arc::make_mut(&mut conditions.rows).push(&history);
        }
    }
    Ok(joined)
}
