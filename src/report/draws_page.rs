//! The printed summary of any draws.

use std::fmt;

use super::fit_tables::{self, Rows};
use super::page::Block;
use super::{distinct, prose, terminal};
use crate::report::page::{figure, with_error};
use crate::summary::Summary;
use crate::text::{counted, percent};
use crate::{Estimate, Interval, Remarks};

impl fmt::Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = Rows {
            estimates: &self.estimates,
            intervals: &self.intervals,
            estimators: distinct(self.estimates.iter().map(|row| &row.method)),
            interval_methods: distinct(self.intervals.iter().map(|row| &row.method)),
        };
        let level = self.intervals.first().map_or(String::new(), |row| percent(row.level));
        let size = format!(
            "{} of {}",
            counted(self.draws.chains as f64, "chain"),
            counted(self.draws.per_chain as f64, "draw")
        );
        let mut blocks = vec![Block::Title(size)];
        blocks.extend(
            rows.tables(&distinct(self.draws.names.iter()), ["Estimates".into(), format!("{level} intervals")]),
        );
        blocks.extend(fit_tables::diagnostics(&self.diagnostics));
        blocks.push(Block::Text(prose::verdict(false, self.converged()).into()));
        if self.draws.divergences() > 0 {
            blocks.push(Block::Warning(format!(
                "NUTS had {}.",
                counted(self.draws.divergences() as f64, "divergent transition")
            )));
        }
        f.write_str(&terminal::render(&blocks))
    }
}

/// Why it is missing, or else the caveat on it.
fn remark(remarks: &Remarks) -> String {
    remarks.reason.as_ref().or(remarks.note.as_ref()).map_or(String::new(), |remark| format!(" ({remark})"))
}

/// As in `shape, linex(1): 2.41 ±0.01`.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.value.map_or("none".into(), |value| with_error(value, self.mcse, 4));
        write!(f, "{}, {}: {value}{}", self.quantity, self.method, remark(&self.remarks))
    }
}

/// As in `shape, 95% hpd: 1.72 to 3.14`.
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ends = self.lower.zip(self.upper).map_or("none".into(), |(lower, upper)| {
            format!("{} to {}", figure(lower, self.lower_mcse, 4), figure(upper, self.upper_mcse, 4))
        });
        write!(f, "{}, {} {}: {ends}{}", self.quantity, percent(self.level), self.method, remark(&self.remarks))
    }
}
