//! The tables of a fit.

use std::collections::HashMap;

use base::text::{exact, figure, grouped, percent, sentence, significant, with_error};
use mcmc::sampler::Diagnostics;
use mcmc::summary::{Estimate, Interval, Remarks};
use render::page::{Block, Table};

use crate::analysis::results::WeightRow;
use crate::{Fit, Results};

fn footnote(remarks: &Remarks) -> Option<String> {
    let missing = remarks
        .reason
        .as_ref()
        .map(|reason| format!("{} {}", sentence(reason), sentence(remarks.suggestion.as_deref().unwrap_or_default())));
    missing.or(remarks.note.as_deref().map(sentence))
}

fn trimmed_note(remarks: &Remarks) -> Option<String> {
    Some(format!("Trimmed: {}. The figure leaves out that tail, which no sampler reaches.", remarks.reason.as_ref()?))
}

/// For each quantity: four digits, or more where its intervals are too narrow to show in four.
pub fn digits<'a>(estimates: &'a [Estimate], intervals: &'a [Interval]) -> HashMap<&'a str, usize> {
    let spreads = intervals.iter().filter_map(|row| Some((&row.quantity, row.upper?, row.upper? - row.lower?)));
    let errors = estimates.iter().filter_map(|row| Some((&row.quantity, row.value?, 4.0 * row.standard_error?)));
    let labels = estimates.iter().map(|row| &row.quantity).chain(intervals.iter().map(|row| &row.quantity));
    let mut digits: HashMap<&str, usize> = labels.map(|label| (label.as_str(), 4)).collect();
    for (quantity, size, spread) in spreads.chain(errors).filter(|(_, _, spread)| spread.is_normal()) {
        digits
            .entry(quantity)
            .and_modify(|digits| *digits = (*digits).max(((size.abs() / spread).log10() + 2.7).min(10.0) as usize));
    }
    digits
}

/// Estimates and intervals, with the methods in the order of their columns.
pub struct Rows<'a> {
    pub estimates: &'a [Estimate],
    pub intervals: &'a [Interval],
    pub estimators: Vec<&'a str>,
    pub interval_methods: Vec<&'a str>,
}

impl Rows<'_> {
    fn estimate_table(&self, quantities: &[&str]) -> Table {
        let digits = digits(self.estimates, self.intervals);
        let rows: HashMap<_, _> = self.estimates.iter().map(|row| ((&*row.quantity, &*row.method), row)).collect();
        // Each method is followed by its standard errors, a column that is dropped where it has none.
        let header = self.estimators.iter().flat_map(|method| [*method, "(std. error)"]);
        let mut table = Table::new(1, [""].into_iter().chain(header));
        for quantity in quantities {
            let mut cells = vec![quantity.to_string()];
            for method in &self.estimators {
                let Some(row) = rows.get(&(*quantity, *method)) else {
                    cells.extend([String::new(), String::new()]);
                    continue;
                };
                let figure =
                    row.value.map(|value| (value, row.mcse)).or(row.trimmed.map(|value| (value, row.trimmed_mcse)));
                let shown = figure.map_or("none".into(), |(value, error)| with_error(value, error, digits[quantity]));
                cells.push(table.marked(
                    shown,
                    if row.trimmed.is_some() { trimmed_note(&row.remarks) } else { footnote(&row.remarks) },
                ));
                cells.push(row.standard_error.map_or(String::new(), |error| format!("({})", significant(error, 2))));
            }
            table.rows.push(cells);
        }
        table
    }

    fn interval_table(&self, quantities: &[&str]) -> Table {
        let digits = digits(self.estimates, self.intervals);
        let rows: HashMap<_, _> = self.intervals.iter().map(|row| ((&*row.quantity, &*row.method), row)).collect();
        let mut table = Table::new(1, [""].into_iter().chain(self.interval_methods.iter().copied()));
        for quantity in quantities {
            let mut cell = |method: &&str| {
                let Some(row) = rows.get(&(*quantity, *method)) else { return String::new() };
                let end = |value: Option<f64>, error: Option<f64>| Some(figure(value?, error, digits[quantity]));
                let ends = end(row.lower, row.lower_mcse).zip(end(row.upper, row.upper_mcse));
                table.marked(
                    ends.map_or("none".into(), |(lower, upper)| format!("{lower} to {upper}")),
                    footnote(&row.remarks),
                )
            };
            let row = [quantity.to_string()].into_iter().chain(self.interval_methods.iter().map(&mut cell)).collect();
            table.rows.push(row);
        }
        table
    }

    /// The table of estimates and that of intervals, under their headings. One with no figures is left out.
    pub fn tables(&self, quantities: &[&str], headings: [String; 2]) -> Vec<Block> {
        let mut blocks = Vec::new();
        for (heading, mut table) in
            headings.into_iter().zip([self.estimate_table(quantities), self.interval_table(quantities)])
        {
            table.rows.retain(|row| row[1..].iter().any(|cell| !cell.is_empty()));
            let simulated = table.rows.iter().flatten().any(|cell| cell.contains('±'));
            if !table.rows.is_empty() {
                blocks.push(Block::Heading(heading + if simulated { " (± Monte Carlo error)" } else { "" }));
                blocks.push(Block::Table(table.without_blank_columns()));
            }
        }
        blocks
    }
}

/// The estimates and intervals, and then the same for predictions.
pub fn answers(fit: &Fit) -> Vec<Block> {
    let (question, level) = (&fit.question, percent(fit.question.level));
    let estimators = question.procedures.iter().filter(|procedure| !procedure.is_interval());
    let key: Vec<String> =
        estimators.map(|procedure| format!("`{}`: {}.", procedure.label, procedure.meaning())).collect();
    let methods = |interval: bool| {
        let chosen = question.procedures.iter().filter(|procedure| procedure.is_interval() == interval);
        chosen.map(|procedure| procedure.label.as_str()).collect()
    };
    let quantities = |predicted: bool| -> Vec<&str> {
        let chosen = question.quantities.iter().filter(|quantity| quantity.is_prediction() == predicted);
        chosen.map(|quantity| quantity.label.as_str()).collect()
    };
    let rows = Rows {
        estimates: &fit.results.estimates,
        intervals: &fit.results.intervals,
        estimators: methods(false),
        interval_methods: methods(true),
    };
    let mut blocks = rows.tables(&quantities(false), ["Estimates".into(), fit.interval_name("") + "s"]);
    blocks.extend(rows.tables(&quantities(true), ["Predictions".into(), fit.interval_name("prediction ") + "s"]));
    if !fit.results.estimates.is_empty() {
        blocks.insert(2, Block::Text(key.join(" ")));
    }
    if !fit.results.regions.is_empty() {
        let mut table = Table::new(1, ["", "area"]);
        for region in &fit.results.regions {
            let area = table
                .marked(region.area.map_or("none".into(), |area| figure(area, None, 4)), footnote(&region.remarks));
            table.rows.push(vec![region.method.clone(), area]);
        }
        blocks.extend([Block::Heading(format!("{level} joint regions")), Block::Table(table)]);
    }
    blocks.extend(weights(&fit.results.weights));
    blocks
}

fn weights(rows: &[WeightRow]) -> Vec<Block> {
    const MOST: usize = 40;
    let Some(first) = rows.first() else { return Vec::new() };
    let names = first
        .values
        .iter()
        .map(|(name, _)| name.clone())
        .chain(first.priors.iter().map(|(name, _)| format!("prior of {name}")));
    let mut table = Table::new(
        first.values.len() + first.priors.len(),
        names.chain(["prior weight".into(), "posterior weight".into()]),
    );
    let mut posteriors: Vec<f64> = rows.iter().map(|row| row.posterior).collect();
    posteriors.sort_by(|a, b| b.total_cmp(a));
    for row in rows.iter().filter(|row| posteriors.get(MOST - 1).is_none_or(|least| row.posterior >= *least)).take(MOST)
    {
        let priors = row
            .priors
            .iter()
            .filter_map(|(_, prior)| Some(format!("{:#}", life::prior::PriorForm::parse(prior).ok()?)));
        let values = row.values.iter().map(|(_, value)| exact(*value));
        table.rows.push(
            values.chain(priors).chain([row.prior, row.posterior].map(|weight| significant(weight, 4))).collect(),
        );
    }
    let heading = if rows.len() > MOST {
        format!("Weights of the {MOST} most probable discrete values")
    } else {
        "Weights of the discrete values".into()
    };
    vec![Block::Heading(heading), Block::Table(table)]
}

pub fn diagnostics(rows: &[Diagnostics]) -> Vec<Block> {
    let mut table =
        Table::new(1, ["", "R-hat", "bulk ESS", "tail ESS", "MCSE of mean", "autocorrelation", "acceptance"]);
    for row in rows {
        let shown = |value: Option<f64>, form: &dyn Fn(f64) -> String| value.map_or(String::new(), form);
        let rhat = table.marked(shown(row.rhat, &|rhat| significant(rhat, 4)), row.reason.as_deref().map(sentence));
        let share = |share: f64| format!("{:.2}", (100.0 * share).round() / 100.0 + 0.0);
        let figures = [
            shown(row.ess_bulk, &grouped),
            shown(row.ess_tail, &grouped),
            shown(row.mcse_mean, &|error| significant(error, 2)),
            shown(row.autocorrelation, &share),
            shown(row.acceptance, &share),
        ];
        table.rows.push([row.quantity.clone(), rhat].into_iter().chain(figures).collect());
    }
    if table.rows.is_empty() {
        Vec::new()
    } else {
        vec![Block::Heading("Diagnostics of the draws".into()), Block::Table(table.without_blank_columns())]
    }
}

pub fn covariance(results: &Results) -> Vec<Block> {
    let Some(covariance) =
        results.covariance.as_ref().filter(|covariance| (2..=8).contains(&covariance.quantities.len()))
    else {
        return Vec::new();
    };
    let mut table = Table::new(1, [&String::new()].into_iter().chain(&covariance.quantities));
    let row = |(name, row): (&String, &Vec<f64>)| {
        [name.clone()].into_iter().chain(row.iter().map(|cell| significant(*cell, 3))).collect()
    };
    table.rows = covariance.quantities.iter().zip(&covariance.matrix).map(row).collect();
    vec![Block::Heading("Covariance of the maximum likelihood estimates".into()), Block::Table(table)]
}
