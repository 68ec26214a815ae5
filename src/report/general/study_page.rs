//! The summary, the report and the tables of a study.

use std::fmt;

use base::text::{counted, distinct, figure, grouped, percent, sentence, with_error};
use mcmc::request::Purpose;
use render::page::{
    Block, Table, {self},
};
use render::terminal;

use super::prose;
use crate::{Study, StudyRow};

const TRIMMED: &str = "In these the estimate needs a mean that is infinite. The figures use its value without the far tail, which no sampler reaches.";
const UNDECIDED: &str =
    "In these the estimate needs a mean that is not shown to be finite, though the far tail does not move it.";

fn shown(value: Option<f64>, error: Option<f64>, with_errors: bool) -> String {
    value.map_or("none".into(), |value| if with_errors { with_error(value, error, 4) } else { figure(value, error, 4) })
}

fn scenarios(study: &Study) -> Table {
    let mut table = Table::new(2, ["", "scenario", "replications", "mean duration", "mean failures", "unconverged"]);
    let if_given = |mean: Option<f64>, error| mean.map_or(String::new(), |_| shown(mean, error, true));
    for (figures, number) in study.scenarios().iter().zip(1..) {
        // A mean of positive terms with so large an error rests on a handful of them.
        let unsettled = figures.duration.zip(figures.duration_mcse).is_some_and(|(mean, error)| error > 0.25 * mean);
        let caveat = unsettled.then(|| "A few long tests dominate this mean, so it does not settle.".into());
        let row = vec![
            format!("{number}"),
            figures.scenario.clone(),
            grouped(figures.replications as f64),
            table.marked(if_given(figures.duration, figures.duration_mcse), caveat),
            if_given(figures.failures, figures.failures_mcse),
            count(figures.unconverged),
        ];
        table.rows.push(row);
    }
    table.without_blank_columns()
}

fn count(count: u64) -> String {
    if count == 0 { String::new() } else { grouped(count as f64) }
}

/// One quantity's estimators or intervals. Scenarios go by their numbers.
fn performance(study: &Study, rows: &[&StudyRow], with_errors: bool) -> Table {
    let header: &[&str] = if rows[0].interval.is_some() {
        &["coverage", "length", "median length", "unbounded"]
    } else {
        &["mean", "bias", "MSE", "risk", "median error"]
    };
    let mut table =
        Table::new(2, ["", "method"].iter().chain(header).chain(&["trimmed", "undecided", "missing"]).copied());
    let mut previous = None;
    for row in rows {
        let number = study
            .scenarios()
            .iter()
            .position(|figures| figures.scenario == row.scenario)
            .filter(|number| previous.replace(*number) != Some(*number));
        let mut cells = vec![
            number.filter(|_| study.scenarios().len() > 1).map_or(String::new(), |number| (number + 1).to_string()),
            row.method.clone(),
        ];
        let note = row.note.as_deref().map(|note| {
            sentence(if row.is_unsettled {
                "a few replications dominate this mean, so it does not settle; go by the median"
            } else {
                note
            })
        });
        if let Some(f) = &row.estimator {
            let mse = table.marked(shown(f.mse, f.mse_mcse, with_errors), note.clone());
            cells.extend([
                shown(f.mean, f.mean_mcse, false),
                shown(f.bias, f.bias_mcse, with_errors),
                mse,
                shown(f.risk, f.risk_mcse, with_errors),
            ]);
            cells.push(shown(f.median_absolute_error, f.median_absolute_error_mcse, false));
        }
        if let Some(f) = &row.interval {
            let length = table.marked(shown(f.length, f.length_mcse, with_errors), note);
            cells.extend([
                shown(f.coverage, f.coverage_mcse, with_errors),
                length,
                shown(f.median_length, f.median_length_mcse, false),
                count(f.unbounded),
            ]);
        }
        for (marked, note) in [(row.trimmed, TRIMMED), (row.undecided, UNDECIDED)] {
            cells.push(table.marked(count(marked), (marked > 0).then(|| note.into())));
        }
        cells.push(table.marked(
            count(row.missing),
            row.reason.as_deref().map(|reason| format!("In the first of these, {reason}.")),
        ));
        table.rows.push(cells);
    }
    table.without_blank_columns()
}

/// Each table with its caption.
pub fn tables(study: &Study, with_errors: bool) -> Vec<(String, Table)> {
    let mut tables = vec![("Scenarios".to_owned(), scenarios(study))];
    let quantities = base::text::distinct(study.shown_rows().map(|row| &row.quantity));
    let intervals = study.common_level().map_or("Intervals".into(), |level| format!("{} intervals", percent(level)));
    for (quantity, interval) in quantities.into_iter().flat_map(|quantity| [(quantity, false), (quantity, true)]) {
        let rows: Vec<&StudyRow> =
            study.shown_rows().filter(|row| row.quantity == quantity && row.interval.is_some() == interval).collect();
        let caption =
            if interval { format!("{intervals} for {quantity}") } else { format!("Estimators of {quantity}") };
        tables.extend((!rows.is_empty()).then(|| (caption, performance(study, &rows, with_errors))));
    }
    tables
}

fn table_blocks(study: &Study) -> impl Iterator<Item = Block> {
    let key = Block::Text("± is the Monte Carlo standard error. Risk is under each estimator's own loss, and the median error is absolute.".into());
    tables(study, true)
        .into_iter()
        .flat_map(|(caption, table)| [Block::Heading(caption), Block::Table(table)])
        .chain([key])
}

/// The summary that `lifetest study` prints.
impl fmt::Display for Study {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let blocks = [prose::title(self.origin.title.clone(), "Monte Carlo study")]
            .into_iter()
            .chain(table_blocks(self))
            .chain(page::warnings(self.warnings()));
        f.write_str(&terminal::render(&blocks.collect::<Vec<_>>()))
    }
}

/// For each of the first quantities, the estimator that most often has the least MSE, and the worst coverage.
fn findings(study: &Study) -> Vec<String> {
    let replications = study.scenarios().iter().map(|figures| figures.replications).sum::<u64>();
    let mut sentences = vec![format!(
        "The study ran {}, with {} in all.",
        counted(study.scenarios().len() as f64, "scenario"),
        counted(replications as f64, &format!("simulated {}", study.origin.sample_noun))
    )];
    let first = &study.finished.scenarios[0].layout;
    for quantity in distinct(first.slots.iter().map(|slot| &slot.quantity)).into_iter().take(4) {
        let rows: Vec<&StudyRow> = study.shown_rows().filter(|row| row.quantity == quantity).collect();
        let least = |rows: &[&StudyRow]| {
            rows.iter()
                .filter_map(|row| Some((row.estimator.as_ref()?.mse?, row.method.clone())))
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map(|best| best.1)
        };
        let winners: Vec<String> = rows.chunk_by(|a, b| a.scenario == b.scenario).filter_map(least).collect();
        let best = winners.iter().map(|method| (winners.iter().filter(|other| *other == method).count(), method)).max();
        let best = best.map(|(wins, method)| {
            format!("`{method}` has the least mean squared error")
                + &if winners.len() > 1 { format!(" in {wins} of {} scenarios", winners.len()) } else { String::new() }
        });
        let worst = rows
            .iter()
            .filter_map(|row| Some((row.interval.as_ref()?.coverage?, &row.method)))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let parts: Vec<String> =
            best.into_iter()
                .chain(worst.map(|(coverage, method)| {
                    format!("the lowest coverage is {:.1}%, by `{method}`", 100.0 * coverage)
                }))
                .collect();
        sentences.extend((!parts.is_empty()).then(|| format!("For `{quantity}`, {}.", parts.join(", and "))));
    }
    sentences
}

fn settings(study: &Study) -> Table {
    let headings: Vec<&str> = study.descriptions[0].settings().iter().map(|(heading, _)| *heading).collect();
    let mut table = Table::new(1 + headings.len(), [""].into_iter().chain(headings));
    for (description, number) in study.descriptions.iter().zip(1..) {
        let cells = description.settings().into_iter().map(|(_, text)| text);
        table.rows.push([format!("{number}")].into_iter().chain(cells).collect());
    }
    table
}

fn methods(study: &Study) -> String {
    let noun = study.origin.sample_noun;
    let mut sentences = vec![format!(
        "In each replication a {noun} was simulated under its scenario's settings and true values, and analysed as \
         observed data would be."
    )];
    for (kind, purpose) in [("estimators", Purpose::Estimate), ("intervals", Purpose::Interval)] {
        sentences.extend(study.descriptions[0].procedures(purpose).map(|names| format!("The {kind} were {names}.")));
    }
    sentences.push(
        "Replications in which an estimate did not exist were counted and left out of that estimator's figures. An \
         interval that did not exist counted as a miss."
            .into(),
    );
    sentences.push(prose::credit());
    sentences.join(" ")
}

#[cfg(feature = "plots")]
impl Study {
    /// Every plot that the report has.
    pub fn plots(&self) -> Vec<render::plot::Plot> {
        crate::report::plot::of_study(self)
    }

    /// The text of `report.html`: one page that needs no other file.
    pub fn to_html(&self) -> String {
        self.html_with(&self.plots())
    }

    pub(crate) fn html_with(&self, plots: &[render::plot::Plot]) -> String {
        let mut blocks = vec![prose::title(self.origin.title.clone(), "Monte Carlo study")];
        blocks.extend(findings(self).into_iter().map(Block::Lead));
        blocks.extend(page::warnings(self.warnings()));
        blocks.extend([prose::heading("Settings"), Block::Table(settings(self))]);
        blocks.extend(table_blocks(self));
        blocks.extend(plots.first().map(|_| prose::heading("Plots")));
        blocks.extend(plots.iter().cloned().map(Block::Plot));
        blocks.extend([prose::heading("Methods"), Block::Text(methods(self))]);
        blocks.extend(self.origin.model_file.iter().flat_map(|_| prose::repeat("study")));
        render::html::render(&blocks)
    }
}
