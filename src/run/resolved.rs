//! The stored `model.toml`: every default written out, and the data as they were understood.

use base::error::Result;
use life::data::Level;
use serde_json::{Value, json};
use tables::parquet::{
    Values, {self},
};

use super::text_file;
use crate::Fit;
use crate::analysis::dataset::Dataset;
use crate::io::data_writer::{Cells, Written};
use crate::run::folder::File;
use crate::spec::document::{
    Document, {self},
};

/// Past this many rows, the data go in a file of their own.
const INLINE_ROWS: usize = 5_000;
pub const DATA_FILE: &str = "data.parquet";

fn inline(cells: Cells) -> Value {
    let number = |number: f64| match number {
        f64::INFINITY => Value::from(""),
        whole if whole.fract() == 0.0 && whole.abs() < 1e15 => (whole as i64).into(),
        other => other.into(),
    };
    match cells {
        Cells::Numbers(numbers) => numbers.into_iter().map(number).collect(),
        Cells::Labels(labels) => labels.into(),
    }
}

fn stored(cells: &Cells) -> Values<'_> {
    match cells {
        Cells::Numbers(numbers) => Values::Floats(numbers),
        Cells::Labels(labels) => Values::Labels((0..labels.len() as u32).collect(), labels),
    }
}

pub fn with_data(mut document: Document, dataset: &Dataset) -> Result<Vec<File>> {
    let (written, mut files) = (Written::new(&dataset.data), Vec::new());
    let (names, columns) = (written.names.iter().copied(), written.columns(written.len()));
    let mut data = if written.len() > INLINE_ROWS {
        files.push((
            DATA_FILE.into(),
            parquet::write(1, |_, write| write(names.clone().zip(columns.iter().map(stored)).collect()))?,
        ));
        json!({"file": DATA_FILE})
    } else {
        json!({"columns": names.map(Into::into).zip(columns.into_iter().map(inline)).collect::<Document>()})
    };
    let (reading, conditions) = (&dataset.reading, &dataset.data.conditions);
    let looks_numeric = |column: usize| {
        conditions.column(column).any(|level| matches!(&*level, Level::Label(label) if label.parse::<f64>().is_ok()))
    };
    let categories: Vec<&String> = conditions
        .names
        .iter()
        .enumerate()
        .filter(|(column, _)| looks_numeric(*column))
        .map(|(_, name)| name)
        .collect();
    data["categories"] = json!((!categories.is_empty()).then_some(categories));
    (data["time_unit"], data["as_of"]) = (json!(reading.time_unit), json!(reading.as_of));
    for (key, column) in written.keys() {
        data[key] = column.into();
    }
    document.insert("data".into(), data);
    files.insert(0, text_file("model.toml", document::write(&document)));
    Ok(files)
}

pub fn of_fit(fit: &Fit) -> Result<Vec<File>> {
    let (mut document, spec, question) = (fit.spec.document.clone(), &fit.spec, &fit.question);
    let labels = |interval: bool| {
        question
            .request.procedures
            .iter()
            .filter(|procedure| procedure.is_interval() == interval)
            .map(|procedure| procedure.label.as_str())
            .collect::<Value>()
    };
    let quantities = spec
        .get("report.quantities")
        .cloned()
        .unwrap_or_else(|| question.request.quantities.iter().map(|quantity| quantity.label.as_str()).collect());
    let defaults = fit.results.priors.iter().filter(|row| {
        row.default
            && question.model().index_of(&row.parameter).map_or(
                spec.priors_for(&question.model().form)
                    .iter()
                    .all(|(name, _)| base::text::hyphenated(name) != "removal-probability"),
                |index| question.test.stated[index].is_none(),
            )
    });
    let chains = &spec.sampler.chains;
    let about = question.model().family.about();
    let family = match spec.get("model.family") {
        Some(stated) if about.is_typed || !question.model().is_simple() => stated.clone(),
        _ => (if about.is_typed { "custom" } else { &about.name }).into(),
    };
    let settled = json!({
        "model": {"family": family},
        "priors": defaults.map(|row| (row.parameter.clone(), row.prior.as_str().into())).collect::<Document>(),
        "sampler": {"method": spec.method.name(), "chains": chains.chains, "draws": chains.draws, "warmup": chains.warmup, "seed": chains.seed, "resamples": spec.resamples},
        "report": {"estimators": labels(false), "intervals": labels(true), "quantities": quantities, "level": spec.level},
    });
    document::merge(&mut document, settled.as_object().cloned().unwrap_or_default());
    with_data(spec.own_losses.left_out_of(&document), &fit.dataset)
}
