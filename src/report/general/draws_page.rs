//! The printed summary of any draws.

use std::fmt;

use base::text::{counted, distinct, percent};
use render::page::Block;
use render::terminal;

use super::prose;
use super::result_tables::{self, Rows};
use crate::summary::Summary;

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
        blocks.extend(result_tables::diagnostics(&self.diagnostics));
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
