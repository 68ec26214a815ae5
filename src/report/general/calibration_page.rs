//! A calibration in the terminal and as a page.

use std::fmt;

use base::text::{counted, grouped, percent, sentence, significant};
use mcmc::calibration::FALSE_ALARM;
use render::page::{
    Block, Table, {self},
};
use render::terminal;

use super::prose;
use crate::{Calibration, CalibrationRow, CalibrationScenario};

fn verdict(calibration: &Calibration) -> String {
    let total = |count: fn(&CalibrationScenario) -> u64| calibration.scenarios().iter().map(count).sum::<u64>() as f64;
    let (tests, refused) = (total(|scenario| scenario.replications), total(|scenario| scenario.refused));
    let (checks, failed) = (calibration.rows().len(), calibration.rows().iter().filter(|row| !row.passed).count());
    let lead = if calibration.is_calibrated() { "Calibrated" } else { "Not calibrated" };
    let refusals = if refused == 0.0 { "none".into() } else { grouped(refused) };
    let checked =
        if failed == 0 { format!("all {checks} checks passed") } else { format!("{failed} of {checks} checks failed") };
    format!(
        "{lead}. Of {} with the truth drawn from the priors, {refusals} had the posterior refused, and {checked}.",
        counted(tests, &format!("simulated {}", calibration.origin.sample_noun))
    )
}

fn p_value(p_value: f64) -> String {
    if p_value < 1e-12 { "<1e-12".into() } else { significant(p_value, 2) }
}

fn checks<'a>(rows: impl Iterator<Item = &'a CalibrationRow>) -> Table {
    let mut table = Table::new(2, ["", "check", "level", "coverage", "p-value", "missing", "result"]);
    let mut previous = None;
    for row in rows {
        let is_new = previous.replace(&row.quantity) != Some(&row.quantity);
        let coverage = row.coverage.zip(row.coverage_mcse);
        let result = match row.p_value {
            _ if !row.passed => table.marked("FAILED".into(), row.reason.as_deref().map(sentence)),
            Some(_) => "passed".into(),
            None => "no values".into(),
        };
        table.rows.push(vec![
            if is_new { row.quantity.clone() } else { String::new() },
            row.method.clone(),
            row.level.map_or(String::new(), percent),
            coverage.map_or(String::new(), |(share, error)| format!("{:.1}% ±{:.1}", 100.0 * share, 100.0 * error)),
            row.p_value.map_or(String::new(), p_value),
            if row.missing == 0 { String::new() } else { grouped(row.missing as f64) },
            result,
        ]);
    }
    table.without_blank_columns()
}

fn blocks(calibration: &Calibration) -> Vec<Block> {
    let mut blocks =
        vec![prose::title(calibration.origin.title.clone(), "Calibration"), Block::Lead(verdict(calibration))];
    blocks.extend(page::warnings(calibration.warnings()));
    for (scenario, facts) in calibration.scenarios().iter().zip(&calibration.facts) {
        let is_alone = calibration.scenarios().len() == 1;
        blocks.push(Block::Heading(if is_alone { "Checks".into() } else { scenario.scenario.clone() }));
        blocks.extend(scenario.reason.iter().map(|reason| {
            let refused = counted(scenario.refused as f64, calibration.origin.sample_noun);
            Block::Warning(format!("There was no posterior for {refused}. In the first, {reason}."))
        }));
        blocks.push(Block::Table(checks(calibration.rows().iter().filter(|row| row.scenario == scenario.scenario))));
        blocks.push(Block::Facts(facts.clone()));
    }
    blocks.push(Block::Text(format!(
        "A check fails below a p-value of {}, so a right posterior fails in at most {} of runs.",
        p_value(calibration.threshold()),
        percent(FALSE_ALARM)
    )));
    blocks
}

impl fmt::Display for Calibration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&terminal::render(&blocks(self)))
    }
}

#[cfg(feature = "plots")]
impl Calibration {
    /// The histograms of the ranks, for twelve quantities at most, of which any that failed come first.
    pub fn plots(&self) -> Vec<render::plot::Plot> {
        crate::report::plot::of_calibration(self).into_iter().collect()
    }

    /// The report, as one page that needs no other file.
    pub fn to_html(&self) -> String {
        let mut blocks = blocks(self);
        blocks.extend(self.plots().into_iter().map(Block::Plot));
        blocks.push(Block::Text(prose::credit()));
        blocks.extend(self.origin.model_file.iter().flat_map(|_| prose::repeat("calibrate")));
        render::html::render(&blocks)
    }
}
