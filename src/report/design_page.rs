//! A design in the terminal and as a page.

use std::fmt;

use base::text::{figure, grouped, percent, significant, with_error};
use life::plan::scheme;
use render::page::{
    Block, Table, {self},
};
use render::terminal;

use super::general::prose::{repeat, title};
use super::{general, prose};
use crate::design::Design;
use crate::design::results::TestPlan;
use crate::spec::label;

fn plans(design: &Design) -> Table {
    let header = [
        "",
        "removals",
        "conditions (units, failures)",
        "units",
        "time limit",
        "allowed",
        "confidence",
        "chance of passing",
        "criterion",
        "efficiency",
        "widest factor",
        "duration",
        "failures",
    ];
    let mut table = Table::new(1, header);
    let share = |share: Option<f64>| share.map_or(String::new(), |share| format!("{:.1}%", 100.0 * share));
    let shown =
        |value: Option<f64>, error: Option<f64>| value.map_or(String::new(), |value| with_error(value, error, 4));
    for plan in [design.plan()].into_iter().chain(design.alternatives()) {
        table.rows.push(vec![
            plan.name.clone(),
            plan.removals.as_deref().map_or(String::new(), scheme::abridged),
            conditions(plan),
            grouped(plan.units as f64),
            shown(plan.time_limit, None),
            plan.allowed_failures.map_or(String::new(), |allowed| allowed.to_string()),
            share(plan.confidence),
            share(plan.chance_of_passing),
            shown(plan.criterion, plan.criterion_mcse),
            share(plan.efficiency.filter(|_| !design.alternatives().is_empty())),
            shown(plan.widest_factor(), None),
            shown(plan.duration.filter(|_| plan.confidence.is_none()), plan.duration_mcse),
            shown(plan.failures, plan.failures_mcse),
        ]);
    }
    // What all the plans have in common is in the summary.
    for column in (1..header.len()).filter(|_| !design.alternatives().is_empty()) {
        if table.rows.iter().all(|row| row[column] == table.rows[0][column]) {
            table.rows.iter_mut().for_each(|row| row[column].clear());
        }
    }
    table.without_blank_columns()
}

fn conditions(plan: &TestPlan) -> String {
    let arm = |index: usize| {
        let levels: Vec<String> = plan.conditions[index]
            .values()
            .map(|level| level.as_f64().map_or(label(level), |number| figure(number, None, 4)))
            .collect();
        format!(
            "{} ({:.0}, {})",
            levels.join("/"),
            plan.shares[index] * plan.units as f64,
            significant(plan.failures_by_condition[index], 2)
        )
    };
    let more = if plan.conditions.len() > 4 { "; ..." } else { "" };
    (0..plan.conditions.len().min(4)).map(arm).collect::<Vec<_>>().join("; ") + more
}

fn precision(design: &Design) -> Vec<Block> {
    let mut table = Table::new(1, ["", "planning value", "std. error", "promised margin", "simulated margin"]);
    for row in design.precision() {
        let margin = |margin: f64| format!("{}{}", if row.is_factor { "× " } else { "± " }, figure(margin, None, 3));
        let figures = [
            figure(row.value, None, 4),
            figure(row.standard_error, None, 3),
            margin(row.margin),
            row.simulated_margin.map_or(String::new(), margin),
        ];
        table.rows.push([row.quantity.clone()].into_iter().chain(figures).collect());
    }
    let heading = format!(
        "Precision: how near the truth {} of the estimates fall",
        percent(design.chosen.question.request.level)
    );
    if table.rows.is_empty() {
        Vec::new()
    } else {
        vec![Block::Heading(heading), Block::Table(table.without_blank_columns())]
    }
}

fn blocks(design: &Design) -> Vec<Block> {
    let mut blocks =
        vec![title(crate::spec::title(&design.asked), "Test design"), Block::Lead(design.summary().join(" "))];
    blocks.extend(page::warnings(design.warnings()).chain(precision(design)));
    blocks.extend([Block::Heading("Plans".into()), Block::Table(plans(design))]);
    let truth = design.asked.get("truth").and_then(serde_json::Value::as_object).into_iter().flatten();
    let truth: Vec<String> = truth.map(|(name, value)| format!("{name} = {}", label(value))).collect();
    let facts = [("Model", prose::model(&design.chosen.question)), ("Guesses", truth.join(", "))];
    blocks.push(Block::Facts(
        facts.into_iter().filter(|fact| !fact.1.is_empty()).map(|(name, fact)| (name.into(), fact)).collect(),
    ));
    blocks
}

impl fmt::Display for Design {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&terminal::render(&blocks(self)))
    }
}

#[cfg(feature = "plots")]
impl Design {
    /// The plots of the report.
    pub fn plots(&self) -> Vec<render::plot::Plot> {
        self.findings.chart.iter().filter_map(super::plot::of_design).collect()
    }

    /// The report, as one page that needs no other file.
    pub fn to_html(&self) -> String {
        let mut blocks = blocks(self);
        blocks.extend(self.plots().into_iter().map(Block::Plot));
        let next =
            "`study.toml` simulates the chosen plan, and `fit.toml` analyses its data once they are in `data.csv`.";
        blocks.extend([Block::Heading("Next".into()), Block::Text(format!("{next} {}", general::prose::credit()))]);
        blocks.extend(repeat("design"));
        render::html::render(&blocks)
    }
}
