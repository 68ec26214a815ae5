//! A study's wide tables: a row for each scenario, a column for each method.

use base::text::percent;
use mcmc::study::{FinishedScenario, Layout, Slot};
use numeric::{mean, variance};
use render::latex::text;

use super::{Group, Table, decimals, document, number, symbols};
use crate::study::Described;
use crate::{Study, StudyRow};

struct Footnote {
    symbol: &'static str,
    holds: fn(&StudyRow) -> bool,
    text: &'static str,
}

const FOOTNOTES: [Footnote; 4] = [
    Footnote { symbol: "\\ddagger", holds: |row| row.is_unsettled, text: "A few replications dominate this mean." },
    Footnote {
        symbol: "\\dagger",
        holds: |row| row.missing > 0,
        text: "The number in brackets is of replications that gave no value.",
    },
    Footnote { symbol: "\\ast", holds: |row| row.trimmed > 0, text: super::TRIMMED },
    Footnote { symbol: "\\circ", holds: |row| row.undecided > 0, text: super::UNDECIDED },
];

/// What sets a scenario apart, as headings with values.
fn settings(description: &dyn Described, layout: &Layout) -> Vec<(String, String)> {
    let mut found = description.journal_settings();
    found.push(("Level".into(), text(&percent(layout.level))));
    found.push(("Replications".into(), layout.replications.to_string()));
    found
}

/// The headings and each scenario's cells for the settings that vary, and a sentence of the others.
fn stubs(study: &Study) -> (Vec<String>, Vec<Vec<String>>, String) {
    let all: Vec<Vec<(String, String)>> = study
        .descriptions
        .iter()
        .zip(&study.finished.scenarios)
        .map(|(own, scenario)| settings(&**own, &scenario.layout))
        .collect();
    let value = |own: &[(String, String)], heading: &str| {
        own.iter().find(|known| known.0 == heading).map_or("--".into(), |known| known.1.clone())
    };
    let (mut headings, mut common): (Vec<String>, Vec<&(String, String)>) = (Vec::new(), Vec::new());
    for setting @ (heading, own) in all.iter().flatten() {
        let is_column = ["$n$", "$m$", "Scheme"].contains(&heading.as_str())
            || all.iter().any(|other| value(other, heading) != *own);
        if is_column && !headings.contains(heading) {
            headings.push(heading.clone());
        } else if !is_column && !common.contains(&setting) && heading != "Level" {
            common.push(setting);
        }
    }
    let mut cells: Vec<Vec<String>> =
        all.iter().map(|own| headings.iter().map(|heading| value(own, heading)).collect()).collect();
    // Scenarios that differ in many settings, or in none of these, go by their names.
    if headings.len() > 7 || cells.iter().collect::<std::collections::HashSet<_>>().len() < cells.len() {
        headings.truncate(if headings.len() > 7 { 1 } else { 7 });
        headings.push("Scenario".into());
        for (cells, scenario) in cells.iter_mut().zip(study.scenarios()) {
            cells.truncate(headings.len() - 1);
            cells.push(text(&scenario.scenario));
        }
    }
    let facts: Vec<String> = common.iter().map(|(heading, value)| format!("{heading}: {value}.")).collect();
    (headings, cells, facts.join(" "))
}

/// Each replication's squared error, or its interval's length.
fn scores(scenario: &FinishedScenario, row: &StudyRow) -> Vec<f64> {
    let is_own = |slot: &&Slot| {
        slot.quantity == row.quantity && slot.method == row.method && slot.is_interval == row.interval.is_some()
    };
    let Some(&Slot { value, truth, is_interval, .. }) = scenario.layout.slots.iter().find(is_own) else {
        return Vec::new();
    };
    let score = |record: &[f64]| {
        if is_interval { record[value + 1] - record[value] } else { (record[value] - record[truth]).powi(2) }
    };
    scenario.records().map(score).collect()
}

/// The method that leads every other by more than twice the Monte Carlo error of their paired difference.
/// An interval competes only if it keeps its level.
fn leader<'a>(study: &Study, index: usize, rows: &[&'a StudyRow]) -> Option<&'a str> {
    let level = study.finished.scenarios[index].layout.level;
    let figure = |row: &&'a StudyRow| match (&row.estimator, &row.interval) {
        (Some(figures), _) => Some((figures.mse?, *row)),
        (_, Some(figures)) if figures.coverage? + 2.0 * figures.coverage_mcse? >= level => {
            Some((figures.length?, *row))
        }
        _ => None,
    };
    let mut ranked: Vec<(f64, &StudyRow)> = rows.iter().filter_map(figure).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let ((_, best), others) = ranked.split_first().filter(|_| rows.len() > 1)?;
    let own = scores(&study.finished.scenarios[index], best);
    let is_behind = |(figure, other): &(f64, &StudyRow)| {
        let gaps: Vec<f64> = scores(&study.finished.scenarios[index], other)
            .iter()
            .zip(&own)
            .map(|(other, own)| other - own)
            .filter(|gap| gap.is_finite())
            .collect();
        figure.is_infinite() || (gaps.len() > 1 && mean(&gaps) > 2.0 * (variance(&gaps) / gaps.len() as f64).sqrt())
    };
    others.iter().all(is_behind).then_some(best.method.as_str())
}

/// The two figures of a cell, the upper first.
fn figures(row: &StudyRow) -> [Option<f64>; 2] {
    match (&row.estimator, &row.interval) {
        (Some(figures), _) => [figures.bias.or(figures.mean), figures.mse],
        (_, Some(figures)) => [figures.length, figures.coverage],
        _ => [None; 2],
    }
}

fn table(study: &Study, quantity: &str, intervals: bool) -> Table {
    let rows: Vec<&StudyRow> =
        study.shown_rows().filter(|row| row.quantity == quantity && row.interval.is_some() == intervals).collect();
    let methods = base::text::distinct(rows.iter().map(|row| &row.method));
    let places =
        [0, 1].map(
            |line| if intervals && line == 1 { 3 } else { decimals(rows.iter().filter_map(|row| figures(row)[line])) },
        );
    let (headings, stubs, facts) = stubs(study);
    let mut groups = Vec::new();
    for (index, stubs) in stubs.into_iter().enumerate() {
        let own: Vec<&StudyRow> =
            rows.iter().copied().filter(|row| row.scenario == study.scenarios()[index].scenario).collect();
        let best = leader(study, index, &own);
        let cell = |method: &str, line: usize| {
            let Some(row) = own.iter().find(|row| row.method == method) else { return String::new() };
            let (is_ranked, shown) = (line == usize::from(!intervals), number(figures(row)[line], places[line]));
            // The first mark goes on the figure that it is about, and the others on the upper one.
            let applies = |(number, mark): &(usize, &Footnote)| {
                (mark.holds)(row) && if *number == 0 { is_ranked } else { line == 0 }
            };
            let marks: String = FOOTNOTES.iter().enumerate().filter(applies).map(|(_, mark)| mark.symbol).collect();
            let missing = if line == 0 && row.missing > 0 {
                format!("{{\\scriptsize[{}]}}~", row.missing)
            } else {
                String::new()
            };
            let shown = if is_ranked && best == Some(method) { format!("\\mathbf{{{shown}}}") } else { shown };
            missing
                + &if marks.is_empty() { format!("${shown}$") } else { format!("${shown}$\\rlap{{$^{{{marks}}}$}}") }
        };
        let lines = [0, 1].map(|line| methods.iter().map(|method| cell(method, line)).collect()).into();
        groups.extend((!own.is_empty()).then_some(Group { stubs, lines }));
    }
    let symbol = study.descriptions[0].symbol(quantity);
    let has_truth = rows.iter().any(|row| row.estimator.as_ref().is_some_and(|figures| figures.bias.is_some()));
    let level = study.common_level().map(percent);
    let (subject, bold) = match intervals {
        true => (
            format!("Mean length (above) and coverage (below) of {} intervals for", text(&level.unwrap_or_default())),
            "The shortest of the intervals that keep their level",
        ),
        false => (
            format!("{} (above) and MSE (below) of the estimates of", if has_truth { "Bias" } else { "Mean" }),
            "The least MSE",
        ),
    };
    let used = FOOTNOTES.iter().filter(|mark| rows.iter().any(|row| (mark.holds)(row)));
    let notes: String = used.map(|mark| format!("${}$ {} ", mark.symbol, mark.text)).collect();
    Table {
        caption: format!("{subject} {symbol}. {facts}"),
        note: format!(
            "{}{bold} is in bold where its lead exceeds two Monte Carlo standard errors. ",
            symbols::key(&methods)
        ) + notes.trim_end(),
        stubs: headings,
        columns: methods.iter().map(|method| symbols::method(method)).collect(),
        groups,
        ..Table::default()
    }
}

impl Study {
    /// The tables as a journal prints them, in a document for pdfLaTeX.
    pub fn to_latex(&self) -> String {
        let mut tables = Vec::new();
        for (kind, intervals) in [("estimates", false), ("intervals", true)] {
            for (quantity, number) in
                base::text::distinct(self.shown_rows().map(|row| &row.quantity)).into_iter().zip(1..)
            {
                tables.push(Table { label: format!("study-{kind}-{number}"), ..table(self, quantity, intervals) });
            }
        }
        document(&tables)
    }
}
